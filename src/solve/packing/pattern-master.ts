/**
 * The master program of column generation: it covers the items with fractions of patterns, at the least cost. It is
 * solved with entropic regularisation, by iterative scaling (Darroch and Ratcliff, 1972). A pattern's fraction is then
 * exp(-reduced cost ÷ temperature), and each row's price is adjusted in turn until the row is covered exactly.
 *
 * Unlike the simplex method, this can pause at any time, starts from the last prices whatever has changed, and gives
 * prices that move smoothly. As the temperature falls, the fractions and the prices approach the linear program's.
 */
import type { Pattern, PatternProblem } from './pattern-problem.js';

/** A pattern whose fraction is below exp(-CUTOFF) is left out until the next refresh. */
const CUTOFF = 12;
const SWEEPS_PER_REFRESH = 12;
/** One adjustment scales a row's patterns by at most exp(MAX_STEP). */
const MAX_STEP = 1;
/** Each adjustment goes this much further than its row asks, which saves sweeps. */
const OVERRELAXATION = 1.3;
const WORK_PER_ENTRY = 0.012;

export class PatternMaster {
  patterns: Pattern[] = [];
  /** Each item type has so many items that are still to be covered, and each bin type so many bins left. */
  readonly demand: Int32Array;
  readonly supply: Int32Array;
  /** Prices and costs are in units of `unitCost`. An item type's price is its value, and a bin type's its scarcity. */
  readonly itemPrices: Float64Array;
  readonly binPrices: Float64Array;
  readonly binCosts: readonly number[];
  /** These are the patterns with a fraction worth counting, and their fractions. */
  active: Pattern[] = [];
  fractions = new Float64Array(0);
  private readonly keys = new Set<string>();
  /** Row `r` has the active patterns `entries[firstEntry[r]]` onwards. The rows of bins follow those of items. */
  private readonly firstEntry: Int32Array;
  private entries = new Int32Array(0);
  /** No active pattern has more than this many entries in the row. */
  private readonly multiplicity: Int32Array;

  constructor(
    { itemTypes, binTypes }: PatternProblem,
    readonly unitCost: number,
    private readonly effort: { otherWork: number },
  ) {
    this.demand = Int32Array.from(itemTypes, ({ replicas }) => replicas.length);
    this.supply = Int32Array.from(binTypes, ({ count }) => count);
    this.itemPrices = new Float64Array(itemTypes.length);
    this.binPrices = new Float64Array(binTypes.length);
    this.binCosts = binTypes.map(({ cost }) => cost / unitCost);
    this.firstEntry = new Int32Array(itemTypes.length + binTypes.length + 1);
    this.multiplicity = new Int32Array(itemTypes.length + binTypes.length);
  }

  /** Returns the cost of the fractions, which estimates the optimum but bounds nothing. */
  get value(): number {
    return this.active.reduce((sum, { bin }, at) => sum + this.binCosts[bin] * this.fractions[at], 0);
  }

  /** Returns false if the pattern is known already. */
  add({ bin, items }: Pattern): boolean {
    const sorted = items.toSorted((a, b) => a - b);
    const key = `${bin}:${sorted.join()}`;
    this.effort.otherWork += 2;
    if (this.keys.has(key)) return false;
    this.keys.add(key);
    this.patterns.push({ bin, items: sorted });
    return true;
  }

  /** Keeps only so many patterns, those with the least reduced cost. */
  keepBest(count: number): void {
    if (this.patterns.length <= count) return;
    const ranked = this.patterns.map((pattern) => ({ pattern, cost: this.reducedCost(pattern) }));
    this.patterns = [];
    this.keys.clear();
    for (const { pattern } of ranked.sort((a, b) => a.cost - b.cost).slice(0, count)) this.add(pattern);
  }

  reducedCost({ bin, items }: Pattern): number {
    let cost = this.binCosts[bin] + this.binPrices[bin];
    for (let at = 0; at < items.length; at++) cost -= this.itemPrices[items[at]];
    return cost;
  }

  /** Adjusts the prices for a few sweeps, and returns the share of the demand by which the last sweep was off. */
  improve(temperature: number): number {
    this.refresh(temperature);
    let error = 0;
    for (let sweep = 0; sweep < SWEEPS_PER_REFRESH; sweep++) error = this.sweep(temperature);
    return error;
  }

  private sweep(temperature: number): number {
    const { demand, supply, itemPrices, binPrices } = this;
    let [error, total] = [0, 0];
    for (let item = 0; item < demand.length; item++) {
      if (demand[item] === 0) continue;
      const step = this.scaleRow(item, demand[item], -itemPrices[item] / temperature, Infinity);
      itemPrices[item] = Math.max(0, itemPrices[item] + temperature * step);
      error += Math.abs(step) * demand[item];
      total += demand[item];
    }
    for (let bin = 0; bin < supply.length; bin++) {
      if (supply[bin] === 0) continue;
      const step = this.scaleRow(demand.length + bin, supply[bin], -Infinity, binPrices[bin] / temperature);
      binPrices[bin] = Math.max(0, binPrices[bin] - temperature * step);
    }
    this.effort.otherWork +=
      WORK_PER_ENTRY * (this.firstEntry[demand.length + supply.length] + 15 * demand.length);
    return error / Math.max(1, total);
  }

  /** Scales the row's patterns towards the sum `wanted`, and returns the logarithm of the factor, from `min` to `max`. */
  private scaleRow(row: number, wanted: number, min: number, max: number): number {
    const { entries, fractions } = this;
    const first = this.firstEntry[row];
    const end = this.firstEntry[row + 1];
    let sum = 0;
    for (let at = first; at < end; at++) sum += fractions[entries[at]];
    const full = (OVERRELAXATION * Math.log(wanted / sum)) / this.multiplicity[row];
    const step = Math.max(min, -MAX_STEP, Math.min(max, MAX_STEP, full));
    if (step === 0) return 0;
    const factor = Math.exp(step);
    for (let at = first; at < end; at++) fractions[entries[at]] *= factor;
    return step;
  }

  /** Works the fractions out anew from the prices. It first lowers the prices that would make one absurdly large. */
  private refresh(temperature: number): void {
    const { demand, supply, itemPrices } = this;
    for (let item = 0; item < demand.length; item++) if (demand[item] === 0) itemPrices[item] = 0;
    const least = -temperature * (1 + Math.log(demand.reduce((most, each) => Math.max(most, each), 1)));
    this.active = [];
    for (const pattern of this.patterns) {
      const cost = this.reducedCost(pattern);
      if (cost > CUTOFF * temperature || supply[pattern.bin] === 0) continue;
      this.active.push(pattern);
      if (cost >= least) continue;
      const value = this.binCosts[pattern.bin] + this.binPrices[pattern.bin] - cost;
      for (const item of new Set(pattern.items)) itemPrices[item] *= (value + cost - least) / value;
    }
    if (this.fractions.length < this.active.length) this.fractions = new Float64Array(2 * this.active.length);
    this.active.forEach(
      (pattern, at) => (this.fractions[at] = Math.exp(-this.reducedCost(pattern) / temperature)),
    );
    this.indexRows();
    this.effort.otherWork += 0.05 * this.patterns.length + 0.3 * this.active.length;
  }

  private indexRows(): void {
    const { active, firstEntry, multiplicity, demand } = this;
    firstEntry.fill(0);
    multiplicity.fill(1);
    for (const { bin, items } of active) {
      firstEntry[demand.length + bin]++;
      for (let at = 0, run = 0; at < items.length; at++) {
        run = at > 0 && items[at - 1] === items[at] ? run + 1 : 1;
        firstEntry[items[at]]++;
        if (run > multiplicity[items[at]]) multiplicity[items[at]] = run;
      }
    }
    for (let row = 1; row < firstEntry.length; row++) firstEntry[row] += firstEntry[row - 1];
    const size = firstEntry[firstEntry.length - 1];
    if (this.entries.length < size) this.entries = new Int32Array(2 * size);
    const { entries } = this;
    active.forEach(({ bin, items }, column) => {
      entries[--firstEntry[demand.length + bin]] = column;
      for (let at = 0; at < items.length; at++) entries[--firstEntry[items[at]]] = column;
    });
  }
}
