/** The linear costs of each objective. Their sum over a plan must equal the value that `check/values.ts` gives. */
import { BANDWIDTH } from '../../model/amount.js';
import { plannedControls, plannedLinks, plannedServers } from '../../model/decisions.js';
import { CPU, downtimeOf, type Objective } from '../../model/objectives.js';
import type { OwnerKind, Problem } from '../../model/problem.js';
import type { Decisions } from '../../model/results/plan.js';
import type { EarlierPlacement, LinearCosts, LoadCosts, PlacementCosts, SideName } from './linear-costs.js';

const PER_THOUSANDTH = 1e-3;
const NO_COSTS = { servers: {}, links: {} };

/** Costs that are all 0 are left out, so that presolve and the search can skip them. */
const unlessAllZero = (costs: number[]): number[] | undefined => (costs.some(Boolean) ? costs : undefined);

function byLoad(resource: string, all: number[], overheadOnly = false): LoadCosts | undefined {
  const rates = unlessAllZero(all);
  return rates && { resource, rates, overheadOnly };
}

function byHost(all: number[]): PlacementCosts | undefined {
  const ofHost = unlessAllZero(all);
  return ofHost && { kind: 'by-host', ofHost };
}

const byGuestAndHost = (of: (guest: number, host: number) => number): PlacementCosts => ({
  kind: 'by-guest-and-host',
  of,
});

const sideOf = (resource: string): SideName => (resource === BANDWIDTH ? 'links' : 'servers');

/** Returns where each component was, or undefined for one that cannot move or is not among `only`. */
export function earlierPlacements(
  problem: Problem,
  earlier: Decisions,
  only?: readonly string[],
): (EarlierPlacement | undefined)[] {
  const indexOf = new Map(problem.servers.map(({ name, index }) => [name, index]));
  return problem.components.map(({ name, replicas }) => {
    const before = plannedServers(earlier, name);
    if (before.length === 0 || replicas === 0 || only?.includes(name) === false) return undefined;
    const counts = new Map<number, number>();
    for (const server of before.flatMap((each) => indexOf.get(each) ?? []))
      counts.set(server, (counts.get(server) ?? 0) + 1);
    return { counts, added: Math.max(0, replicas - before.length) };
  });
}

export function linearCostsOf(objective: Objective, problem: Problem, earlier: Decisions = {}): LinearCosts {
  const { servers, links, connectors } = problem;
  switch (objective.kind) {
    case 'controls':
      return { ...NO_COSTS, perControl: () => 1 };
    case 'overhead': {
      const side = sideOf(objective.resource);
      const rates = problem[side].map(() => PER_THOUSANDTH);
      return { ...NO_COSTS, [side]: { perLoad: byLoad(objective.resource, rates, true) } };
    }
    case 'peak':
      return { ...NO_COSTS, peak: { side: sideOf(objective.resource), resource: objective.resource } };
    case 'servers':
      return { ...NO_COSTS, servers: { perHost: servers.map(() => 1) } };
    case 'cost': {
      const rates = links.map(({ trafficCost }) => trafficCost * PER_THOUSANDTH);
      return {
        servers: { perHost: unlessAllZero(servers.map(({ cost }) => cost)) },
        links: { perLoad: byLoad(BANDWIDTH, rates) },
        perControl: (_kind, _owner, { cost }) => cost,
      };
    }
    case 'energy': {
      const slopes = servers.map(({ capacity, power: { idle, peak } }) =>
        capacity.get(CPU) ? (peak - idle) / Number(capacity.get(CPU)) : 0,
      );
      const perHost = unlessAllZero(servers.map(({ power }) => power.idle));
      return { ...NO_COSTS, servers: { perHost, perLoad: byLoad(CPU, slopes) } };
    }
    case 'traffic': {
      const rates = links.map(() => PER_THOUSANDTH);
      return { ...NO_COSTS, links: { perLoad: byLoad(BANDWIDTH, rates) } };
    }
    case 'latency': {
      const perItem = byGuestAndHost((guest, host) => links[host].latency / (connectors[guest].flows || 1));
      return { ...NO_COSTS, links: { perItem } };
    }
    case 'downtime':
      return { ...NO_COSTS, servers: { perItem: byHost(servers.map(downtimeOf)) } };
    case 'fragility':
      return { ...NO_COSTS, countsFragility: true };
    case 'moves':
      return { ...NO_COSTS, movesFrom: earlierPlacements(problem, earlier, objective.only) };
    case 'newControls': {
      const before = (kind: OwnerKind, owner: number): readonly string[] =>
        plannedControls(earlier, kind, problem[kind][owner].name);
      return {
        ...NO_COSTS,
        perControl: (kind, owner, { name }) => (before(kind, owner).includes(name) ? 0 : 1),
      };
    }
    case 'newLinks': {
      const before = connectors.map(({ name }) => plannedLinks(earlier, name));
      const perItem = byGuestAndHost((guest, host) =>
        before[guest].length === 0 || before[guest].includes(links[host].name) ? 0 : 1,
      );
      return { ...NO_COSTS, links: { perItem } };
    }
  }
}
