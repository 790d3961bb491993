/** Adds up the load on each host, in exact arithmetic. */
import { type Amount, BANDWIDTH, divideUp, overheadOn } from '../model/amount.js';
import type { Connector, Control, Guest, Owner, Problem } from '../model/problem.js';
import type { Deployment, FlowCounts, Load, Loads } from '../model/results/assessment.js';
import { countEach, getOrCreate } from '../util/collections.js';
import type { Path } from '../util/data.js';
import { listed } from '../util/wording.js';
import type { ReportViolation } from './violation.js';

export function sizeOf(guest: Guest, controls: readonly Control[]): Map<string, Amount> {
  // Copying with `new Map(needs)` is slower.
  const size = new Map<string, Amount>();
  for (const [resource, need] of guest.needs) size.set(resource, need);
  for (const control of controls) {
    for (const [resource, overhead] of control.overhead) {
      size.set(resource, (size.get(resource) ?? 0n) + overheadOn(overhead, guest.needs.get(resource) ?? 0n));
    }
  }
  return size;
}

/** Returns the total size of `carried` flows of the connector, with no control on. */
export const baseFlowSize = ({ needs, flows }: Connector, carried: number): Amount =>
  divideUp(needs.get(BANDWIDTH) ?? 0n, BigInt(flows)) * BigInt(carried);

function addShare(loads: Map<string, Load>, resource: string, guest: Guest, amount: Amount): void {
  if (amount === 0n) return;
  const load = getOrCreate(loads, resource, (): Load => ({ total: 0n, shares: [] }));
  load.total += amount;
  load.shares.push({ guest, amount });
}

export function serverLoads(problem: Problem, { servers, on }: Deployment): Loads {
  const loads = problem.servers.map(() => new Map<string, Load>());
  for (const component of problem.components) {
    for (const [server, replicas] of countEach(servers[component.index])) {
      const size = sizeOf(component, [...on.components[component.index], ...on.servers[server.index]]);
      for (const [resource, amount] of size)
        addShare(loads[server.index], resource, component, amount * BigInt(replicas));
    }
  }
  return loads;
}

export function linkLoads(problem: Problem, { on }: Deployment, traffic: readonly FlowCounts[]): Loads {
  const loads = problem.links.map(() => new Map<string, Load>());
  for (const connector of problem.connectors) {
    for (const [link, flows] of traffic[connector.index].onLinks) {
      const size = sizeOf(connector, [...on.connectors[connector.index], ...on.links[link.index]]);
      const flowSize = divideUp(size.get(BANDWIDTH) ?? 0n, BigInt(connector.flows));
      addShare(loads[link.index], BANDWIDTH, connector, flowSize * BigInt(flows));
    }
  }
  return loads;
}

export function checkCapacity(problem: Problem, servers: Loads, links: Loads, report: ReportViolation): void {
  const compare = (host: Owner, resource: string, load: Load, capacity: Amount, path: Path): void => {
    if (load.total <= capacity) return;
    const show = (amount: Amount): string => problem.units.exact(resource, amount);
    const largestFirst = load.shares.toSorted((a, b) => Number(b.amount - a.amount));
    const shares = listed(largestFirst.map(({ guest, amount }) => `${guest.name} ${show(amount)}`));
    report(
      'capacity',
      path,
      `${host.name} has ${show(capacity)} ${resource} and is asked for ${show(load.total)}: ${shares}.`,
    );
  };
  for (const server of problem.servers) {
    for (const [resource, load] of servers[server.index]) {
      compare(server, resource, load, server.capacity.get(resource) ?? 0n, [
        'servers',
        server.name,
        'capacity',
        resource,
      ]);
    }
  }
  for (const link of problem.links) {
    const load = links[link.index].get(BANDWIDTH);
    if (!load || link.bandwidth === undefined) continue;
    compare(link, BANDWIDTH, load, link.bandwidth, ['links', link.name, BANDWIDTH]);
  }
}
