/**
 * Column generation for the pattern formulation of bin packing (Gilmore and Gomory, 1961). A pattern is a set of items
 * that fits one bin, and the master program covers the items with fractions of patterns. Unlike a sum of capacities,
 * it sees that few large items fit a bin.
 *
 * The master's value is no bound until the last round. So each round takes the duals as the items' values, and asks
 * what bins must be bought to hold that much value. With one type of bin, this is the bound of Farley (1990).
 *
 * Example: five items of size 4 go into bins that hold 10 and cost 1. Sizes alone ask for 20 ÷ 10 = 2 bins.
 *   The best pattern has two items, so the master's dual values an item at 0.5, and all five at 2.5.
 *   The knapsack proves that no bin holds a value above 1. The bound is 2.5, which the caller rounds up to 3.
 */
import type { Highs } from 'highs';
import { countEach, sumOf } from '../../util/collections.js';
import { fractionalCover } from './fractional-cover.js';
import { Knapsack, maxCopies, WIDENING } from './knapsack.js';
import { LinearProgram, type LpColumn } from './linear-program.js';
import type { PackingRelaxation } from './packing-relaxation.js';

const MAX_ITEM_BIN_PAIRS = 3_000;
const MAX_KNAPSACK_ITEMS = 1_000;
/** A quick knapsack search finds most patterns, but only one that runs to its end proves a bound. */
const STEPS = { quick: 20_000, thorough: 5_000_000, perEffort: 300_000 };
/** Each solve of the master program counts as this many knapsack steps per item type. */
const STEPS_PER_ROW = 3_000;

interface RoundResult {
  /** This lower bound is proven. It is 0 if a knapsack search was cut short. */
  readonly bound: number;
  /** No later round will give a bound above this. */
  readonly masterValue: number;
}

/** Lists each item type as often as its items could share one bin of this type. */
function knapsackItems({ itemTypes, binTypes }: PackingRelaxation, bin: number): number[] {
  const { capacity } = binTypes[bin];
  return itemTypes.flatMap(({ count, inBin }, item) => {
    const size = inBin[bin]?.size;
    return size
      ? Array<number>(Math.min(count, maxCopies(size, capacity), MAX_KNAPSACK_ITEMS + 1)).fill(item)
      : [];
  });
}

/** Yields a bound on the cost of the bins alone after each round, and nothing if the relaxation is too large. */
export function* columnGenerationBounds(
  highs: Highs,
  relaxation: PackingRelaxation,
  effort: number,
): Generator<RoundResult, void> {
  const { itemTypes, binTypes } = relaxation;
  if (itemTypes.length * binTypes.length > MAX_ITEM_BIN_PAIRS) return;
  const itemsOfBin = binTypes.map((_, bin) => knapsackItems(relaxation, bin));
  const maxCost = binTypes.reduce((max, { cost }) => Math.max(max, cost), 0);
  if (maxCost === 0 || itemsOfBin.some(({ length }) => length > MAX_KNAPSACK_ITEMS)) return;
  const knapsack = new Knapsack(binTypes[0].capacity.length, MAX_KNAPSACK_ITEMS);
  let steps = 0;

  /** Solves the pricing problem. Adds improving patterns to `columns`, and returns a value that no such bin exceeds. */
  const price = (bin: number, duals: Float64Array, maxSteps: number, columns: LpColumn[]): number => {
    const row = itemTypes.length + bin;
    const cost = binTypes[bin].cost / maxCost;
    const covered = new Set<number>();
    const addPattern = (stepLimit: number): boolean => {
      knapsack.reset(binTypes[bin].capacity.map((amount) => amount * WIDENING));
      for (const item of itemsOfBin[bin])
        if (duals[item] > 0 && !covered.has(item))
          knapsack.add(item, duals[item], itemTypes[item].inBin[bin]?.size ?? []);
      const isComplete = knapsack.solve(cost - duals[row] + 1e-7, stepLimit);
      steps += knapsack.steps;
      const pattern = knapsack.bestChoice;
      for (const item of pattern) covered.add(item);
      if (pattern.length > 0) columns.push({ cost, entries: [[row, 1], ...countEach(pattern)] });
      return isComplete;
    };
    const maxValue = addPattern(maxSteps) ? knapsack.bestValue : Infinity;
    // Further patterns that share no item type make the master converge in far fewer rounds.
    while (knapsack.bestChoice.length > 0) addPattern(STEPS.quick);
    return maxValue;
  };

  const master = new LinearProgram(highs, [
    ...itemTypes.map(({ count }) => ({ lower: count, upper: Infinity })),
    ...binTypes.map(({ count }) => ({ lower: -Infinity, upper: count })),
  ]);
  try {
    // These artificial columns make the master feasible before any pattern is known.
    master.addColumns(itemTypes.map((_, item) => ({ cost: 2, entries: [[item, 1]] })));
    let isThorough = false;
    for (; steps < effort * STEPS.perEffort; steps += STEPS_PER_ROW * itemTypes.length) {
      const solved = master.solve();
      if (!solved) return;
      const { duals, value } = solved;
      const columns: LpColumn[] = [];
      const maxSteps = isThorough ? STEPS.thorough : STEPS.quick;
      const maxValues = binTypes.map((_, bin) => price(bin, duals, maxSteps, columns));
      const totalValue = sumOf(itemTypes, ({ count }, item) => count * Math.max(0, duals[item]));
      const bins = binTypes.map((type, bin) => ({ ...type, capacity: [maxValues[bin] * WIDENING] }));
      const isProven = maxValues.every(Number.isFinite);
      yield { bound: isProven ? fractionalCover([totalValue], bins).bound : 0, masterValue: value * maxCost };
      if (columns.length === 0 && (isThorough || isProven)) return;
      isThorough = columns.length === 0;
      if (columns.length > 0) master.addColumns(columns);
    }
  } finally {
    master.dispose();
  }
}
