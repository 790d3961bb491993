/**
 * Bounds the costs of items where the cheapest bins have too little room for all that prefer them. It puts prices on
 * capacity, as `aggregate-lp.ts` does, but finds them without a solver, by Lagrangian dual ascent (Fisher, 1981). Each step
 * raises the price of one resource in one set of bins, until those that still prefer the set fit into it.
 *
 * Example: a bin that holds 4 is free, and any other costs 1. The items have the sizes 1, 2 and 3.
 *   At a price of ⅓, the largest item has no preference, and the others fit.
 *   The items pay ⅓ + ⅔ + 1, and the bin gives back 4 × ⅓. The bound is ⅔.
 */
import { groupBy, range, sumOf } from '../../util/collections.js';
import { itemCostBound, type PackingRelaxation } from './packing-relaxation.js';

const MAX_STEPS = 20;
/** The steps together visit about this many pairs of an item and a bin. */
const MAX_PAIRS = 1_500_000;
const MAX_SETS_TRIED = 12;
const TOLERANCE = 1e-11;

/** This raises the price of a resource in each of the bins. */
interface PriceStep {
  readonly bins: readonly number[];
  readonly resource: number;
  readonly price: number;
  readonly gain: number;
}

/** The cheapest bins of all these items are the same. */
interface Preference {
  readonly bins: readonly number[];
  readonly items: readonly number[];
}

const leastOf = (costs: readonly number[]): number =>
  costs.reduce((min, cost) => Math.min(min, cost), Infinity);

function preferencesOf(costs: readonly number[][]): Preference[] {
  const cheapest = costs.map((row) => {
    const limit = leastOf(row) * (1 + TOLERANCE);
    return range(row.length).filter((bin) => row[bin] <= limit);
  });
  const alike = groupBy(range(costs.length), (item) => cheapest[item].join());
  return [...alike.values()].map((items) => ({ bins: cheapest[items[0]], items }));
}

/** Returns the best step for each resource of which the bins have too little for those that prefer them. */
function stepsFor(
  bins: readonly number[],
  { itemTypes, binTypes }: PackingRelaxation,
  costs: readonly number[][],
  preferences: readonly Preference[],
): PriceStep[] {
  const members = new Set(bins);
  const within = preferences.filter((each) => each.bins.every((bin) => members.has(bin)));
  const others = range(binTypes.length).filter((bin) => !members.has(bin));
  return binTypes[0].capacity.flatMap((_, resource) => {
    const items = within.flatMap((preference) =>
      preference.items.map((item) => {
        const { count, inBin } = itemTypes[item];
        const size = preference.bins.reduce(
          (min, bin) => Math.min(min, inBin[bin]?.size[resource] ?? 0),
          Infinity,
        );
        return { item, size, load: count * size, cost: costs[item][preference.bins[0]] };
      }),
    );
    const room =
      sumOf(bins, (bin) => binTypes[bin].count * binTypes[bin].capacity[resource]) * (1 + TOLERANCE);
    let excess = sumOf(items, ({ load }) => load) - room;
    if (excess <= 0) return [];

    const leaving = items
      .filter(({ size }) => size > 0)
      .map(({ item, size, load, cost }) => {
        const elsewhere = others.reduce((min, bin) => Math.min(min, costs[item][bin]), Infinity);
        return { load, atPrice: (elsewhere - cost) / size };
      })
      .filter(({ atPrice }) => atPrice < Infinity)
      .sort((a, b) => a.atPrice - b.atPrice);
    let [price, gain] = [0, 0];
    for (const { load, atPrice } of leaving) {
      if (excess <= 0) break;
      gain += excess * (atPrice - price);
      [price, excess] = [atPrice, excess - load];
    }
    return { bins, resource, price, gain };
  });
}

/** Returns the least that all items cost together, without the cost of their bins. */
export function pricedItemBound(relaxation: PackingRelaxation): number {
  const { itemTypes, binTypes } = relaxation;
  let best = itemCostBound(relaxation);
  if (!itemTypes.some(({ inBin }) => inBin.some((each) => each && each.cost > 0))) return best;

  const costs = itemTypes.map(({ inBin }) => inBin.map((each) => each?.cost ?? Infinity));
  const steps = Math.min(MAX_STEPS, MAX_PAIRS / (itemTypes.length * binTypes.length));
  let givenBack = 0;
  for (let step = 0; step < steps; step++) {
    const preferences = preferencesOf(costs);
    const hasDearerBin = ({ bins, items }: Preference): boolean =>
      items.some((item) => costs[item].filter((cost) => cost < Infinity).length > bins.length);
    const popular = preferences.filter(hasDearerBin).sort((a, b) => b.items.length - a.items.length);
    const union = [...new Set(popular.flatMap(({ bins }) => bins))];
    const tried = [
      ...popular.slice(0, MAX_SETS_TRIED).map(({ bins }) => bins),
      ...(popular.length > 1 ? [union] : []),
    ];
    const chosen = tried
      .flatMap((bins) => stepsFor(bins, relaxation, costs, preferences))
      .sort((a, b) => b.gain - a.gain)
      .at(0);
    if (!chosen || !(chosen.gain > 1e-4 * best)) break;

    const { bins, resource, price } = chosen;
    for (const bin of bins) {
      givenBack += price * binTypes[bin].count * binTypes[bin].capacity[resource];
      itemTypes.forEach(({ inBin }, item) => (costs[item][bin] += price * (inBin[bin]?.size[resource] ?? 0)));
    }
    const paid = sumOf(itemTypes, ({ count }, item) => count * leastOf(costs[item]));
    best = Math.max(best, paid * (1 - TOLERANCE) - givenBack);
  }
  return best;
}
