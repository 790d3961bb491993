import { removeUnordered } from '../../local-search/violations.js';

/** Holds how far each constraint of a layout is violated, and its weight, which is in the units of the objective. */
export class Penalties {
  /** This adds up the weighted changes since the caller last reset it. A total would drift, as weights vary widely. */
  change = 0;
  readonly amounts: Float64Array;
  readonly weights: Float64Array;
  /** These are the constraints whose amount is not 0, in no order. */
  readonly violated: number[] = [];
  private readonly positions: Int32Array;

  constructor(constraints: number) {
    this.amounts = new Float64Array(constraints);
    this.weights = new Float64Array(constraints);
    this.positions = new Int32Array(constraints);
  }

  penaltyOf(constraint: number): number {
    return this.weights[constraint] * this.amounts[constraint];
  }

  set(constraint: number, amount: number): void {
    const before = this.amounts[constraint];
    if (amount === before) return;
    this.amounts[constraint] = amount;
    this.change += this.weights[constraint] * (amount - before);
    if (before === 0) this.positions[constraint] = this.violated.push(constraint) - 1;
    else if (amount === 0) removeUnordered(this.violated, this.positions, constraint);
  }
}
