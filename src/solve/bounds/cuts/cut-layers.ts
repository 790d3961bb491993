/**
 * Splits the costs of connectors into layers, each of which is a problem of graph partitioning.
 *
 * A flow that leaves its group at some level also leaves it at each finer one. So its cost is a sum over the levels,
 * each of which adds what the cheapest link out of a group there costs beyond the level before. Each level has two
 * layers, for what is paid per flow and for what is paid once per connector. No cost is in two layers, so their bounds add.
 *
 * Example: a flow takes 1 ms within a site and 10 ms between sites.
 *   It weighs 1 in the layer that has a group for each server, and 9 in the layer that has a group for each site.
 */
import type { Connector } from '../../../model/problem.js';
import type { Instance } from '../../core/instance.js';
import type { LinearCosts } from '../../core/linear-costs.js';
import { Colocation, colocationByServer } from './colocation.js';
import { type ConnectorClass, connectorClasses, type CrossingCost, linkPrices } from './crossing-costs.js';
import { groupingLevels, highestLevelsCrossed } from './server-groups.js';

export interface CutLayer {
  readonly colocation: Colocation;
  /** If true, a connector pays its weight for each flow between groups. Otherwise it pays it once if there is any. */
  readonly isPerFlow: boolean;
  /** These are indexed by connector. A weight is infinite if no link can take the connector out of a group. */
  readonly weights: Float64Array;
  /** Each connector has at least this many flows between groups. */
  readonly crossingFlows: Float64Array;
}

export interface LayeredCosts {
  readonly classes: readonly ConnectorClass[];
  readonly layers: readonly CutLayer[];
  /** Each connector pays this even if all its flows stay within servers. It is in no layer. */
  readonly baseCosts: Float64Array;
}

/** Returns for each level the least costs on any usable link that leaves a group there. */
function costsByLevel(each: ConnectorClass, crossed: readonly number[], levels: number): CrossingCost[] {
  const least = Array.from({ length: levels }, () => ({
    once: Infinity,
    perFlow: Infinity,
    joint: Infinity,
  }));
  for (let link = 0; link < crossed.length; link++) {
    if (!each.mayUse(link)) continue;
    const { once, perFlow, joint } = each.costOn(link);
    for (let level = 0; level <= crossed[link]; level++) {
      least[level].once = Math.min(least[level].once, once);
      least[level].perFlow = Math.min(least[level].perFlow, perFlow);
      least[level].joint = Math.min(least[level].joint, joint);
    }
  }
  return least;
}

/** A difference below this share of a cost is taken for rounding. */
const NOISE = 1e-12;

/** Returns by how much `to` exceeds `from`, or 0. */
export function increase(from: number, to: number): number {
  if (to === Infinity) return Infinity;
  return to - from > NOISE * to ? to - from : 0;
}

export function layerCosts(instance: Instance, costs: LinearCosts): LayeredCosts {
  const { connectors } = instance.problem;
  const hasCosts = !!(costs.links.perItem ?? costs.links.perLoad ?? costs.perControl);
  const classes = hasCosts ? connectorClasses(instance, costs) : [];
  const baseCosts = new Float64Array(connectors.length);
  if (classes.length === 0) return { classes, layers: [], baseCosts };

  const levels = groupingLevels(instance, linkPrices(instance, classes));
  const crossed = highestLevelsCrossed(instance.network.ends, levels);
  const weights = levels.map(() => ({
    once: new Float64Array(connectors.length),
    perFlow: new Float64Array(connectors.length),
  }));
  for (const each of classes) {
    const least = costsByLevel(each, crossed, levels.length);
    const base = Math.min(each.localCost, least[0].once);
    // The layers that are paid once take at most this. What the controls cost beyond it is shared among the flows.
    const claimed = least.findLast(({ once }) => once < Infinity)?.once ?? 0;
    let before = { once: base, perFlow: 0 };
    least.forEach(({ once, perFlow, joint }, level) => {
      const now = { once, perFlow: Math.max(perFlow, increase(claimed / each.members[0].flows, joint)) };
      for (const { index } of each.members) {
        baseCosts[index] = base < Infinity ? base : 0;
        weights[level].once[index] = increase(before.once, now.once);
        weights[level].perFlow[index] = increase(before.perFlow, now.perFlow);
      }
      before = now;
    });
  }

  const isPaid = (weight: number): boolean => weight > 0 && weight < Infinity;
  const layers = levels.flatMap((groups, level): CutLayer[] => {
    const { once, perFlow } = weights[level];
    const paid = [perFlow, once].filter((each) => each.some(isPaid));
    if (paid.length === 0) return [];
    const colocation = level === 0 ? colocationByServer(instance) : new Colocation(instance, groups);
    const crossingFlows = Float64Array.from(connectors, (connector: Connector) =>
      colocation.fewestCrossingFlows(connector, level === 0),
    );
    return paid.map((each) => ({ colocation, isPerFlow: each === perFlow, weights: each, crossingFlows }));
  });
  return { classes, layers, baseCosts };
}

/** Returns what a connector pays in a layer for the flows that must cross. */
export function forcedCost({ isPerFlow, weights, crossingFlows }: CutLayer, connector: number): number {
  if (weights[connector] === Infinity) return 0;
  return weights[connector] * (isPerFlow ? crossingFlows[connector] : Math.min(1, crossingFlows[connector]));
}
