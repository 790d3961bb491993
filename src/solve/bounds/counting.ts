/** Lower bounds that need no solver. Each term of the linear costs is bounded alone, and the bounds are added. */
import { countReplicas, type Problem } from '../../model/problem.js';
import { countLimited, domainLimitOf } from '../../model/rules/rule.js';
import { sumOf } from '../../util/collections.js';
import type { Instance } from '../core/instance.js';
import type { LinearCosts } from '../core/linear-costs.js';
import { fractionalCover } from './fractional-cover.js';
import { fragilityBound } from './fragility.js';
import { guestCostBound, linkSideBound, type RisingBound } from './guest-costs.js';
import { movesBound } from './moves.js';
import { minOverBins, type PackingRelaxation, totalDemand } from './packing-relaxation.js';

/** The cuts get this much work at once, which is linear in the size of the problem. */
const FIRST_WORK = { min: 30_000, perConnector: 10 };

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

/** The peak is at least that of the load spread evenly, and that of any one replica on its largest server. */
function peakBound(relaxation: PackingRelaxation, r: number): number {
  const { itemTypes, binTypes } = relaxation;
  const totalCapacity = sumOf(binTypes, ({ count, capacity }) => count * capacity[r]);
  if (!(totalCapacity > 0)) return 0;
  return itemTypes
    .map((item) => minOverBins(item, ({ size }, bin) => size[r] && size[r] / binTypes[bin].capacity[r]))
    .reduce((max, share) => Math.max(max, share), totalDemand(relaxation)[r] / totalCapacity);
}

function afterFirstWork({ problem }: Instance, bound: RisingBound): number {
  bound.cuts.advance(FIRST_WORK.min + FIRST_WORK.perConnector * problem.connectors.length);
  bound.cuts.evaluate();
  return bound.value();
}

const moveCostBound = (instance: Instance, { movesFrom }: LinearCosts): number =>
  movesFrom ? movesBound(instance, movesFrom) : 0;

/** Bounds the costs that the packing relaxation leaves out, which are those of flows and of moves. */
export function flowAndMoveBound(instance: Instance, costs: LinearCosts): number {
  return afterFirstWork(instance, linkSideBound(instance, costs)) + moveCostBound(instance, costs);
}

/** Returns the bound of `countingBound` before any work on its cuts. The instance must be presolved for these costs. */
export function risingBound(
  instance: Instance,
  costs: LinearCosts,
  relaxation?: PackingRelaxation,
): RisingBound {
  const { perHost } = costs.servers;
  const ofGuests = guestCostBound(instance, costs, relaxation);
  const serverCost = perHost && relaxation ? serverCostBound(instance.problem, relaxation, perHost) : 0;
  const others = serverCost + moveCostBound(instance, costs);
  return { cuts: ofGuests.cuts, value: () => others + ofGuests.value() };
}

/** Returns a value that no plan undercuts. Without a relaxation, what servers and their loads cost is left out. */
export function countingBound(
  instance: Instance,
  costs: LinearCosts,
  relaxation?: PackingRelaxation,
): number {
  const { peak } = costs;
  if (costs.countsFragility) return fragilityBound(instance);
  if (relaxation && peak?.side === 'servers')
    return peakBound(relaxation, instance.components.resources.indexOf(peak.resource));
  return afterFirstWork(instance, risingBound(instance, costs, relaxation));
}
