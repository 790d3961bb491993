/**
 * Solves the pattern formulation of bin packing by column generation (Gilmore and Gomory, 1961), on the search's thread.
 * Each round of pricing adds, for every item, the most valuable pattern in which that item is the densest.
 */
import { sumOf } from '../../util/collections.js';
import type { Random } from '../../util/random.js';
import { fractionalCover } from '../bounds/fractional-cover.js';
import { Knapsack, maxCopies, WIDENING } from '../bounds/knapsack.js';
import type { SearchState } from '../local-search/state.js';
import type { PatternMaster } from './pattern-master.js';
import type { PatternProblem } from './pattern-problem.js';

const WORK_PER_STEP = 0.03;
/** One item's search may take this many times its even share of the steps that are left. */
const OVERDRAFT = { usual: 3, exact: 10 };
/** A pattern is wanted if its reduced cost is below this many temperatures. */
const MARGIN = 3;
/** Where pricing is cut short, each value is raised at random by up to this share, so that it looks elsewhere. */
const NOISE = 0.02;
/** Pricing goes on while the new patterns' fractions add up to this share of the master's value. */
const MIN_GAIN = 0.02;

export interface Accuracy {
  readonly temperature: number;
  /** The master is solved until it is off by at most this share of the demand, or has had so many turns. */
  readonly tolerance: number;
  readonly turns: number;
  readonly rounds: number;
  /** A round of pricing takes about this many knapsack steps at most. */
  readonly steps: number;
  /** If this is set, pricing has no noise, and all ends as soon as one of its searches is cut short. */
  readonly isExact?: boolean;
}

export class PatternGenerator {
  /** The bins of any packing of the master's demand cost at least this, by the last round of pricing. */
  bound = 0;
  wasCutShort = false;
  private readonly knapsack: Knapsack;

  constructor(
    private readonly problem: PatternProblem,
    private readonly master: PatternMaster,
    private readonly state: SearchState,
    private readonly random: Random,
  ) {
    const { binTypes, conflicts } = problem;
    this.knapsack = new Knapsack(binTypes[0].capacity.length, state.replicas.hostOf.length, conflicts);
  }

  /** Takes turns between the master and pricing, until pricing finds hardly anything. */
  *solve(accuracy: Accuracy): Generator<void> {
    yield* this.solveMaster(accuracy);
    for (let round = 0; round < accuracy.rounds; round++) {
      const gain = yield* this.price(accuracy);
      if (gain > 0) yield* this.solveMaster(accuracy);
      if (gain <= MIN_GAIN * this.master.value || (accuracy.isExact && this.wasCutShort)) return;
    }
  }

  private *solveMaster({ temperature, tolerance, turns }: Accuracy): Generator<void> {
    for (let turn = 0; turn < turns && this.master.improve(temperature) > tolerance; turn++)
      if (this.state.isDueToPause()) yield;
  }

  /** Adds patterns and updates `bound`. Returns the sum of the new patterns' fractions, each counted up to 1. */
  private *price({ temperature, steps, isExact }: Accuracy): Generator<void, number> {
    const { master, knapsack, state } = this;
    const noise = this.wasCutShort && !isExact ? NOISE : 0;
    const overdraft = OVERDRAFT[isExact ? 'exact' : 'usual'];
    const { binTypes } = this.problem;
    const maxValues = binTypes.map(() => 0);
    let gain = 0;
    this.wasCutShort = false;
    for (let bin = 0; bin < binTypes.length; bin++) {
      if (master.supply[bin] === 0) continue;
      const count = this.fillKnapsack(bin, noise);
      const valueToBeat = Math.max(0, master.binCosts[bin] + master.binPrices[bin] - MARGIN * temperature);
      let stepsLeft = steps / binTypes.length;
      // The last positions have the fewest choices, and leave their steps to the others.
      for (let position = count - 1; position >= 0 && !(isExact && this.wasCutShort); position--) {
        const allowed = Math.max(3 * count, (overdraft * stepsLeft) / (position + overdraft));
        if (!knapsack.solveFrom(position, valueToBeat, allowed)) this.wasCutShort = true;
        stepsLeft -= knapsack.steps;
        state.otherWork += WORK_PER_STEP * knapsack.steps;
        maxValues[bin] = Math.max(maxValues[bin], knapsack.bestValue);
        const pattern = { bin, items: knapsack.bestChoice };
        if (pattern.items.length > 0 && master.add(pattern))
          gain += Math.min(1, Math.exp(-master.reducedCost(pattern) / temperature));
        if (state.isDueToPause()) yield;
      }
    }
    // This is the bound of `column-generation.ts`, which holds for any prices. Noise can only lower it.
    const value = sumOf(master.demand, (count, item) => count * master.itemPrices[item]);
    const bins = binTypes.map(({ cost }, bin) => ({
      cost,
      count: master.supply[bin],
      capacity: [maxValues[bin] * WIDENING],
    }));
    this.bound = this.wasCutShort ? 0 : fractionalCover([value], bins).bound;
    return gain;
  }

  /** Returns the number of items in the knapsack. */
  private fillKnapsack(bin: number, noise: number): number {
    const { master, knapsack, random } = this;
    const { itemTypes, binTypes } = this.problem;
    const { capacity } = binTypes[bin];
    knapsack.reset(capacity.map((amount) => amount * WIDENING));
    itemTypes.forEach(({ inBin }, item) => {
      const size = inBin[bin]?.size;
      if (!size || master.demand[item] === 0 || master.itemPrices[item] === 0) return;
      const value = master.itemPrices[item] * (1 + noise * random.next());
      for (let copies = Math.min(master.demand[item], maxCopies(size, capacity)); copies > 0; copies--)
        knapsack.add(item, value, size);
    });
    this.state.otherWork += 2 * itemTypes.length;
    return knapsack.sort();
  }
}
