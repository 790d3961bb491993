/** Turns a solution, which has indices, into a plan, which has the user's names. */
import { FORMAT_VERSION } from '../../model/document.js';
import { byOwnerKind, type Connector, type Owner, type OwnerKind } from '../../model/problem.js';
import type { Plan, PlannedConnector, Route } from '../../model/results/plan.js';
import { newTable, setOwn } from '../../util/data.js';
import type { Instance } from '../core/instance.js';
import { distinctHosts, LOCAL_FLOW, type Solution } from '../core/solution.js';

export function emptyPlan(status: Plan['status'], reason?: string): Plan {
  const tables = byOwnerKind(() => newTable<never>());
  return { version: FORMAT_VERSION, status, ...(reason !== undefined && { reason }), ...tables };
}

/** Routes the connectors that the engines left out over their free links. It changes the solution in place. */
export function routeFreeConnectors(
  { problem, numbering, freeLink }: Instance,
  solution: Solution,
): Solution {
  const { serverOf, linkOf } = solution;
  for (const connector of problem.connectors) {
    const link = freeLink[connector.index];
    if (link === undefined) continue;
    numbering.forEachFlow(connector, (flow, from, to) => {
      linkOf[flow] = serverOf[from] === serverOf[to] ? LOCAL_FLOW : link;
    });
  }
  return solution;
}

/** Only the flows that more than one of the connector's links could carry get a route. */
function routesOf(
  connector: Connector,
  links: readonly number[],
  instance: Instance,
  solution: Solution,
): Route[] {
  const { numbering, network, problem } = instance;
  const [firstFrom, firstTo] = connector.ends.map(({ index }) => numbering.firstReplica[index]);
  const routes: Route[] = [];
  numbering.forEachFlow(connector, (flow, from, to) => {
    if (solution.linkOf[flow] === LOCAL_FLOW) return;
    const joining = network.linksBetween(solution.serverOf[from], solution.serverOf[to]);
    if (joining.length === 1 || joining.filter((link) => links.includes(link)).length === 1) return;
    routes.push([from - firstFrom, to - firstTo, problem.links[solution.linkOf[flow]].name]);
  });
  return routes;
}

export function writePlan(instance: Instance, solution: Solution): Plan {
  const { problem, numbering } = instance;
  const plan = emptyPlan('feasible');
  const switchedOn = (kind: OwnerKind, { controls, index }: Owner): string[] => {
    const on = solution.on[kind][index];
    const names: string[] = [];
    for (const { name, alwaysOn } of controls) if (!alwaysOn && on.includes(name)) names.push(name);
    return names;
  };

  for (const component of problem.components) {
    const first = numbering.firstReplica[component.index];
    const servers: string[] = [];
    for (let i = 0; i < component.replicas; i++)
      servers.push(problem.servers[solution.serverOf[first + i]].name);
    setOwn(plan.components, component.name, { servers, controls: switchedOn('components', component) });
  }
  for (const connector of problem.connectors) {
    const first = numbering.firstFlow[connector.index];
    const links = distinctHosts(solution.linkOf, first, first + connector.flows).filter(
      (link) => link !== LOCAL_FLOW,
    );
    if (links.length > 1) links.sort((a, b) => a - b);
    const routes = links.length > 1 ? routesOf(connector, links, instance, solution) : [];
    const entry: PlannedConnector = {
      links: links.map((link) => problem.links[link].name),
      controls: switchedOn('connectors', connector),
    };
    if (routes.length > 0) entry.routes = routes;
    setOwn(plan.connectors, connector.name, entry);
  }
  for (const kind of ['servers', 'links'] as const) {
    const hostOf = kind === 'servers' ? solution.serverOf : solution.linkOf;
    const isUsed = new Uint8Array(problem[kind].length);
    for (let item = 0; item < hostOf.length; item++) if (hostOf[item] >= 0) isUsed[hostOf[item]] = 1;
    for (const host of problem[kind]) {
      if (isUsed[host.index]) setOwn(plan[kind], host.name, { controls: switchedOn(kind, host) });
    }
  }
  return plan;
}
