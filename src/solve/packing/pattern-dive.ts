/**
 * Rounds the pattern formulation to a packing by diving (Joncour and others, 2010): it fixes the patterns with the
 * largest fractions, generates columns for the items that are left, and repeats.
 */
import { range, sumOf } from '../../util/collections.js';
import type { Random } from '../../util/random.js';
import type { SearchState } from '../local-search/state.js';
import { PatternGenerator } from './pattern-generator.js';
import { PatternMaster } from './pattern-master.js';
import type { Pattern, PatternProblem } from './pattern-problem.js';

/** The temperatures are shares of a typical bin's cost. The whole problem is solved at each in turn. */
const TEMPERATURES = [0.03, 0.01, 0.003, 0.001, 0.0003];
const AT_ROOT = { tolerance: 0.005, turns: 15, rounds: 8, steps: 4_000_000 };
const WHILE_DIVING = { temperature: 0.003, tolerance: 0.01, turns: 10, rounds: 2, steps: 2_000_000 };
/** A step fixes every pattern with at least the fraction `certain`, and at least the share `least` of all. */
const STEP = { certain: 0.9, least: 0.04, noise: 0.1 };
/** Only pricing that runs to its end gives a bound, so it is tried with more steps. */
const STEPS_IF_EXACT = 30_000_000;
/** The prices of the last items may need a few steps to rise until a bin is worth its cost. */
const MAX_STALLS = 20;
/** The choice of patterns to keep has noise of this many times their mean waste. */
const NOISE_IN_WASTE = 4;
const MAX_PATTERNS_PER_ITEM_TYPE = 40;

export class PatternDive {
  private readonly master: PatternMaster;
  private readonly generator: PatternGenerator;
  /** These are the prices for the whole problem. */
  private root = { items: new Float64Array(0), bins: new Float64Array(0) };

  /** `known` is a packing of all items. */
  constructor(
    private readonly problem: PatternProblem,
    known: readonly Pattern[],
    state: SearchState,
    private readonly random: Random,
  ) {
    this.master = new PatternMaster(problem, this.costOf(known) / known.length || 1, state);
    this.generator = new PatternGenerator(problem, this.master, state, random);
    this.learn(known);
  }

  learn(patterns: readonly Pattern[]): void {
    for (const pattern of patterns) this.master.add(pattern);
  }

  costOf(patterns: readonly Pattern[]): number {
    return sumOf(patterns, ({ bin }) => this.problem.binTypes[bin].cost);
  }

  /** Solves the whole problem, and reports lower bounds on the cost of its bins. It must come before any dive. */
  *solveRoot(onBound: (bound: number) => void): Generator<void> {
    const { master, generator } = this;
    let isExact = true;
    for (const temperature of TEMPERATURES) {
      // The first prices are far off, and exact pricing would be wasted on them.
      if (isExact && temperature < TEMPERATURES[0]) {
        yield* generator.solve({ ...AT_ROOT, temperature, isExact, steps: STEPS_IF_EXACT });
        isExact = !generator.wasCutShort;
      }
      if (!isExact || temperature === TEMPERATURES[0]) yield* generator.solve({ ...AT_ROOT, temperature });
      onBound(generator.bound);
      if (temperature >= WHILE_DIVING.temperature)
        this.root = { items: master.itemPrices.slice(), bins: master.binPrices.slice() };
      // Lower temperatures than a dive's serve only the bound.
      if (!isExact && temperature <= WHILE_DIVING.temperature) return;
    }
  }

  /**
   * Returns the share of a packing's patterns that waste the least, by the prices of the whole problem and with noise.
   * Those that are left out are the ones to pack anew.
   */
  bestPartOf(packing: readonly Pattern[], share: number): Pattern[] {
    const { master, random } = this;
    this.returnToRoot();
    const costs = packing.map((pattern) => master.reducedCost(pattern));
    const noise =
      NOISE_IN_WASTE * Math.max(WHILE_DIVING.temperature, sumOf(costs, (cost) => cost) / costs.length);
    const scores = costs.map((cost) => cost + noise * random.next());
    return range(packing.length)
      .sort((a, b) => scores[a] - scores[b])
      .slice(0, Math.floor(share * packing.length))
      .map((at) => packing[at]);
  }

  /** Completes a packing that has the patterns `kept`. It gives up once that would seem to cost more than `maxCost`. */
  *complete(kept: readonly Pattern[], maxCost: number): Generator<void, Pattern[] | undefined> {
    const { master, generator } = this;
    this.returnToRoot();
    master.keepBest(MAX_PATTERNS_PER_ITEM_TYPE * master.demand.length + 1000);
    const packing = kept.map((pattern) => this.fix(pattern));
    for (let stalls = 0; master.demand.some((count) => count > 0);) {
      yield* generator.solve(WHILE_DIVING);
      if (this.costOf(packing) + generator.bound > maxCost) return undefined;
      const fixed = this.fixLargestFractions();
      if (fixed.length === 0 && ++stalls > MAX_STALLS) return undefined;
      packing.push(...fixed);
    }
    return packing;
  }

  private returnToRoot(): void {
    const { master, problem, root } = this;
    problem.itemTypes.forEach(({ replicas }, item) => (master.demand[item] = replicas.length));
    problem.binTypes.forEach(({ count }, bin) => (master.supply[bin] = count));
    master.itemPrices.set(root.items);
    master.binPrices.set(root.bins);
  }

  private fixLargestFractions(): Pattern[] {
    const { master, random } = this;
    const { active, fractions, demand, supply } = master;
    const least = STEP.least * master.value;
    const candidates = active
      .map((pattern, at) => ({
        pattern,
        fraction: fractions[at],
        score: fractions[at] * (1 + STEP.noise * random.next()),
        needed: pattern.items.filter((item) => demand[item] > 0),
      }))
      .filter(({ needed }) => needed.length > 0)
      .sort((a, b) => b.score - a.score);
    const fixed: Pattern[] = [];
    for (const { pattern, fraction, needed } of candidates) {
      const isWanted = (copy: number): boolean =>
        fraction - copy >= STEP.certain || (copy === 0 && fixed.length <= least);
      // A pattern that has lost an item to this step's earlier patterns must wait for new prices.
      const isIntact = (): boolean => supply[pattern.bin] > 0 && needed.every((item) => demand[item] > 0);
      for (let copy = 0; isWanted(copy) && isIntact(); copy++) fixed.push(this.fix(pattern));
    }
    return fixed;
  }

  /** Takes a bin, and those of the pattern's items that are still to be covered. */
  private fix({ bin, items }: Pattern): Pattern {
    const { demand, supply } = this.master;
    supply[bin]--;
    return { bin, items: items.filter((item) => demand[item] > 0 && demand[item]-- > 0) };
  }
}
