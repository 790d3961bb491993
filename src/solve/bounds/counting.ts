/** Lower bounds that need no solver. Each term of the linear costs is bounded alone, and the bounds are added. */
import { type Component, type Connector, countReplicas, type Problem } from '../../model/problem.js';
import { countLimited, domainLimitOf, selfRepelling, traitsOf } from '../../model/rules/rule.js';
import { getOrCreate, sumOf } from '../../util/collections.js';
import type { Instance } from '../core/instance.js';
import type { LinearCosts } from '../core/linear-costs.js';
import { fractionalCover } from './fractional-cover.js';
import { fragilityBound } from './fragility.js';
import { minItemCost } from './min-item-cost.js';
import { movesBound } from './moves.js';
import { itemCostBound, minOverBins, type PackingRelaxation, totalDemand } from './packing-relaxation.js';

const MAX_CONNECTOR_LINK_PAIRS = 2_000_000;

/** Returns how many servers the rules alone need. */
function minServersByRules({ rules, components }: Problem): number {
  let servers = Math.min(1, countReplicas(components));
  for (const rule of rules) {
    const limit = domainLimitOf(rule);
    if (limit && limit.most > 0)
      servers = Math.max(servers, Math.ceil(countLimited(rule, limit) / limit.most));
  }
  return servers;
}

/** The servers in use must cover the demand, be as many as the rules need, and include one for each replica. */
function serverCostBound(
  problem: Problem,
  relaxation: PackingRelaxation,
  perHost: readonly number[],
): number {
  const { itemTypes, binTypes } = relaxation;
  const byDemand = fractionalCover(totalDemand(relaxation), binTypes).bound;
  const cheapest = perHost.toSorted((a, b) => a - b).slice(0, minServersByRules(problem));
  const byRules = sumOf(cheapest, (cost) => cost);
  const byItem = itemTypes.map((item) => minOverBins(item, (_, bin) => binTypes[bin].cost));
  return byItem.reduce((max, cost) => Math.max(max, cost), Math.max(byDemand, byRules));
}

/** Returns a function that tells how many of a connector's flows cross a link in every plan. */
function minCrossingFlows(instance: Instance): (connector: Connector) => number {
  const { problem, candidates } = instance;
  const keptApart = new Map<Component, (readonly Component[])[]>();
  for (const rule of problem.rules) {
    if (traitsOf(rule).isAntiAffinity)
      for (const member of rule.components) getOrCreate(keptApart, member, () => []).push(rule.components);
  }
  const onePerServer = new Set(problem.rules.map(selfRepelling));
  return ({ index, flows, ends: [a, b] }) => {
    const [ofA, ofB] = [candidates[a.index], candidates[b.index]];
    const areApart = a === b ? onePerServer.has(a) : keptApart.get(a)?.some((members) => members.includes(b));
    if (!instance.candidateLinks[index].local || areApart) return flows;
    if (ofA !== ofB && !ofA.list.some((server) => ofB.has(server))) return flows;
    // Where one end has at most one replica per server, each replica of the other end has at most one local flow.
    const maxLocal = Math.min(
      onePerServer.has(a) ? b.replicas : flows,
      onePerServer.has(b) ? a.replicas : flows,
    );
    return flows - maxLocal;
  };
}

/** Puts each flow that must cross a link on the link where it costs the least. */
function flowCostBound(instance: Instance, costs: LinearCosts): number {
  const { problem, connectors: side } = instance;
  if (!costs.links.perItem && !costs.links.perLoad && !costs.perControl) return 0;
  if (problem.connectors.length * problem.links.length > MAX_CONNECTOR_LINK_PAIRS) return 0;
  const crossingFlows = minCrossingFlows(instance);
  return problem.connectors.reduce((sum, connector) => {
    const { index } = connector;
    const flows = crossingFlows(connector);
    if (flows === 0) return sum;
    const cheapest = instance.candidateLinks[index].links.reduce(
      (min, isUsable, link) =>
        isUsable ? Math.min(min, minItemCost(side, 'links', costs, index, link, flows)) : min,
      Infinity,
    );
    return sum + flows * cheapest;
  }, 0);
}

/** The peak is at least that of the load spread evenly, and that of any one replica on its largest server. */
function peakBound(relaxation: PackingRelaxation, r: number): number {
  const { itemTypes, binTypes } = relaxation;
  const totalCapacity = sumOf(binTypes, ({ count, capacity }) => count * capacity[r]);
  if (!(totalCapacity > 0)) return 0;
  return itemTypes
    .map((item) => minOverBins(item, ({ size }, bin) => size[r] && size[r] / binTypes[bin].capacity[r]))
    .reduce((max, share) => Math.max(max, share), totalDemand(relaxation)[r] / totalCapacity);
}

/** Bounds the costs that the packing relaxation leaves out, which are those of flows and of moves. */
export function flowAndMoveBound(instance: Instance, costs: LinearCosts): number {
  return flowCostBound(instance, costs) + (costs.movesFrom ? movesBound(instance, costs.movesFrom) : 0);
}

/** Returns a value that no plan undercuts. Without a relaxation, only flows and moves are counted. */
export function countingBound(
  instance: Instance,
  costs: LinearCosts,
  relaxation?: PackingRelaxation,
): number {
  const { peak, servers } = costs;
  if (costs.countsFragility) return fragilityBound(instance);
  if (!relaxation || peak?.side === 'links') return flowAndMoveBound(instance, costs);
  if (peak) return peakBound(relaxation, instance.components.resources.indexOf(peak.resource));
  const serverCost = servers.perHost ? serverCostBound(instance.problem, relaxation, servers.perHost) : 0;
  return itemCostBound(relaxation) + serverCost + flowAndMoveBound(instance, costs);
}
