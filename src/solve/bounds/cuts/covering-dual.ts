/**
 * A Lagrangian bound (Geoffrion, 1974) on the least weighted sum of edge lengths, under covering inequalities. Each
 * inequality has a multiplier, and puts that multiple of its coefficients on the edges as a load.
 *
 * The multipliers come from Bregman's row-action method (1967) with an entropy term. An edge's length grows exponentially
 * with its load, and a step sets one multiplier so that its inequality just holds. The bound is a sum that is valid for
 * any multipliers that are not negative, so nothing rests on that method's convergence.
 */
import { range, sumOf } from '../../../util/collections.js';

/** In every plan, the lengths of these edges, each times its coefficient, add up to at least `atLeast`. */
export interface CoveringInequality {
  readonly edges: Int32Array;
  /** They are all positive. */
  readonly coefficients: Float64Array;
  readonly atLeast: number;
}

interface Row extends CoveringInequality {
  multiplier: number;
}

/** The kept rows have at most this many coefficients, which take 12 MB. */
const MAX_ENTRIES = 1_000_000;
/** Finding a new row helps more than setting the multiplier of a longer row than this again. */
const MAX_KEPT_ROW = 1_000;
const MAX_NEWTON_STEPS = 24;
/** A step may leave this share of the violation. */
const STEP_TOLERANCE = 0.1;
/** The bound is lowered by this share of its terms, for the rounding of their sums. */
const ROUNDING_MARGIN = 1e-11;

export class CoveringDual {
  /** These are the lengths that the loads give. An inequality that they violate can raise the bound. */
  readonly lengths: Float64Array;
  /** This counts the coefficients and edges that have been visited. */
  work = 0;
  private readonly loads: Float64Array;
  private rows: Row[] = [];
  private entries = 0;
  /** This is the sum of the rows that are not kept, each times its multiplier. */
  private readonly settled: { readonly loads: Float64Array; atLeast: number };

  /** The higher the `sharpness`, the closer the method can come to the best bound, and the more slowly. */
  constructor(
    private readonly weights: Float64Array,
    private readonly minLengths: Float64Array,
    private sharpness: number,
  ) {
    this.loads = new Float64Array(weights.length);
    this.settled = { loads: new Float64Array(weights.length), atLeast: 0 };
    this.lengths = new Float64Array(weights.length);
    this.setSharpness(sharpness);
  }

  get isEmpty(): boolean {
    return this.rows.length === 0 && this.settled.atLeast === 0;
  }

  setSharpness(sharpness: number): void {
    this.sharpness = sharpness;
    this.loads.forEach((load, edge) => (this.lengths[edge] = this.lengthAt(edge, load)));
    this.work += this.loads.length;
  }

  add(inequality: CoveringInequality): void {
    const row = { ...inequality, multiplier: 0 };
    this.project(row);
    if (row.multiplier === 0) return;
    const { length } = row.edges;
    if (length > MAX_KEPT_ROW || this.entries + length > MAX_ENTRIES) {
      this.settled.atLeast += this.addLoads(row, this.settled.loads);
    } else {
      this.rows.push(row);
      this.entries += length;
    }
  }

  /** Sets the multiplier of each kept row anew, and then drops the rows that have none. It yields after each row. */
  *sweep(): Generator<void, void> {
    for (const row of this.rows) yield this.project(row);
    this.rows = this.rows.filter(({ multiplier }) => multiplier > 0);
    this.entries = sumOf(this.rows, ({ edges }) => edges.length);
  }

  /**
   * Returns the bound, with all multipliers scaled by the best common factor. An edge is at its least length while its
   * weight covers its load, and at length 1 otherwise.
   */
  bound(): number {
    const { weights, minLengths, loads } = this;
    // The loads are added up afresh, so that no rounding of earlier steps is in them.
    loads.set(this.settled.loads);
    const covered = this.settled.atLeast + sumOf(this.rows, (row) => this.addLoads(row, loads));
    const loaded = range(loads.length).filter((edge) => loads[edge] > 0);
    let slope = loaded.reduce((rest, edge) => rest - loads[edge] * minLengths[edge], covered);
    let factor = 0;
    for (const edge of loaded.sort((a, b) => weights[a] * loads[b] - weights[b] * loads[a])) {
      if (slope <= ROUNDING_MARGIN * covered) break;
      factor = weights[edge] / loads[edge];
      slope -= loads[edge] * (1 - minLengths[edge]);
    }
    this.work += loads.length + 8 * loaded.length;
    return weights.reduce(
      (sum, weight, edge) => {
        const reduced = weight - factor * loads[edge] * (1 + ROUNDING_MARGIN);
        return sum + reduced * (reduced > 0 ? minLengths[edge] : 1);
      },
      factor * covered * (1 - ROUNDING_MARGIN),
    );
  }

  private lengthAt(edge: number, load: number): number {
    const excess = load / this.weights[edge] - 1;
    return excess >= 0 ? 1 : Math.max(this.minLengths[edge], Math.exp(this.sharpness * excess));
  }

  /** Finds the row's multiplier by Newton's method on the logarithm of its sum, with bisection as a safeguard. */
  private project(row: Row): void {
    const { weights, minLengths, loads, lengths } = this;
    const { edges, coefficients, atLeast } = row;
    let [low, high, change, tolerance] = [-row.multiplier, 0, 0, 0];
    for (let at = 0; at < edges.length; at++)
      high = Math.max(high, (weights[edges[at]] - loads[edges[at]]) / coefficients[at]);

    for (let step = 0, hasTriedZero = low === 0; ; step++) {
      let [sum, slope] = [0, 0];
      for (let at = 0; at < edges.length; at++) {
        const edge = edges[at];
        const coefficient = coefficients[at];
        if (step > 0) lengths[edge] = this.lengthAt(edge, loads[edge] + change * coefficient);
        const length = lengths[edge];
        sum += coefficient * length;
        if (length < 1 && length > minLengths[edge])
          slope += (coefficient * coefficient * length) / weights[edge];
      }
      this.work += edges.length + 4;
      if (step === 0) tolerance = Math.max(1e-6 * atLeast, STEP_TOLERANCE * Math.abs(sum - atLeast));
      if (sum < atLeast) low = change;
      else high = change;
      if (Math.abs(sum - atLeast) <= tolerance || low >= high || step === MAX_NEWTON_STEPS) break;
      const next = change + (Math.log(atLeast / sum) * sum) / (this.sharpness * slope);
      if (next > low && next < high) change = next;
      else if (!hasTriedZero && low === -row.multiplier) [change, hasTriedZero] = [low, true];
      else change = (low + high) / 2;
    }
    row.multiplier += change;
    for (let at = 0; at < edges.length; at++) loads[edges[at]] += change * coefficients[at];
  }

  /** Adds the row's coefficients times its multiplier to `loads`, and returns its right-hand side times the multiplier. */
  private addLoads({ edges, coefficients, atLeast, multiplier }: Row, loads: Float64Array): number {
    for (let at = 0; at < edges.length; at++) loads[edges[at]] += multiplier * coefficients[at];
    this.work += edges.length / 4;
    return multiplier * atLeast;
  }
}
