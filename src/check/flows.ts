/** Finds the link of every flow. Flows between the same two servers are counted together. */
import { type Connector, endIncludes, type Link, type Server } from '../model/problem.js';
import type { Deployment, FlowCounts } from '../model/results/assessment.js';
import type { Route } from '../model/results/plan.js';
import { countEach, getOrCreate } from '../util/collections.js';
import { listed, quoted } from '../util/wording.js';
import type { ReportViolation } from './violation.js';

export function linkJoins({ ends: [first, second] }: Link, a: Server, b: Server): boolean {
  return (
    (endIncludes(first, a) && endIncludes(second, b)) || (endIncludes(first, b) && endIncludes(second, a))
  );
}

function pairKey(connector: Connector, a: Server, b: Server): string {
  const isLoop = connector.ends[0] === connector.ends[1];
  return isLoop && a.index > b.index ? `${b.index} ${a.index}` : `${a.index} ${b.index}`;
}

function routeError(connector: Connector, [i, j, name]: Route, deployment: Deployment): string | undefined {
  const [first, second] = connector.ends;
  const [a, b] = [deployment.servers[first.index].at(i), deployment.servers[second.index].at(j)];
  if (!a || !b || (first === second && i >= j)) return 'there is no such flow';
  if (a === b) return `that flow stays within ${a.name} and uses no link`;
  const link = deployment.links[connector.index].find((each) => each.name === name);
  if (!link) return `${quoted(name)} is not among its links`;
  return linkJoins(link, a, b) ? undefined : `${name} does not join ${a.name} and ${b.name}`;
}

/** Returns the links that the valid routes name, by pair of servers, and reports the other routes. */
function followRoutes(
  connector: Connector,
  routes: readonly Route[],
  deployment: Deployment,
  report: ReportViolation,
): Map<string, Link[]> {
  const routed = new Map<string, Link[]>();
  const seen = new Set<string>();
  for (const route of routes) {
    const [i, j, name] = route;
    const error = seen.has(`${i} ${j}`)
      ? 'that flow has a route already'
      : routeError(connector, route, deployment);
    if (error) {
      report(
        'link',
        ['connectors', connector.name],
        `${connector.name} has the route [${i}, ${j}, ${name}], but ${error}.`,
      );
      continue;
    }
    seen.add(`${i} ${j}`);
    const [a, b] = [
      deployment.servers[connector.ends[0].index][i],
      deployment.servers[connector.ends[1].index][j],
    ];
    const links = deployment.links[connector.index].filter((link) => link.name === name);
    getOrCreate(routed, pairKey(connector, a, b), () => []).push(...links);
  }
  return routed;
}

/**
 * Counts a connector's flows on each link. It counts none if an end is not fully placed, which is reported elsewhere.
 */
export function traceFlows(
  connector: Connector,
  routes: readonly Route[],
  deployment: Deployment,
  report: ReportViolation,
): FlowCounts {
  const [first, second] = connector.ends;
  const onLinks = new Map<Link, number>();
  let local = 0;
  if (!deployment.isPlaced[first.index] || !deployment.isPlaced[second.index]) return { onLinks, local };

  const carry = (link: Link, flows: number): unknown => onLinks.set(link, (onLinks.get(link) ?? 0) + flows);
  const routed = routes.length > 0 ? followRoutes(connector, routes, deployment, report) : undefined;
  const unjoined: string[] = [];
  const ambiguous: string[] = [];
  const secondServers = countEach(deployment.servers[second.index]);
  for (const [a, onA] of countEach(deployment.servers[first.index])) {
    for (const [b, onB] of secondServers) {
      if (a === b) local += first === second ? (onA * (onA - 1)) / 2 : onA * onB;
      if (a === b || (first === second && a.index > b.index)) continue;
      const named = routed?.get(pairKey(connector, a, b)) ?? [];
      for (const link of named) carry(link, 1);
      const rest = onA * onB - named.length;
      if (rest === 0) continue;
      const candidates = deployment.links[connector.index].filter((link) => linkJoins(link, a, b));
      if (candidates.length === 1) carry(candidates[0], rest);
      else (candidates.length === 0 ? unjoined : ambiguous).push(`${a.name} to ${b.name}`);
    }
  }

  const { name, maxLatency } = connector;
  if (unjoined.length > 0) {
    report(
      'link',
      ['connectors', name],
      `${name} runs from ${listed(unjoined)}, and none of its links goes there.`,
    );
  }
  if (ambiguous.length > 0) {
    report(
      'link',
      ['connectors', name],
      `${name} has several links from ${listed(ambiguous)}, and no route says which.`,
    );
  }
  for (const link of onLinks.keys()) {
    if (link.latency <= maxLatency) continue;
    const text = `${name} allows ${maxLatency} ms and is on ${link.name}, which takes ${link.latency} ms.`;
    report('latency', ['connectors', name, 'maxLatency'], text);
  }
  return { onLinks, local };
}
