/**
 * Holds loads whose cost rises quadratically from a free share of the capacity, and linearly beyond the capacity. With
 * a capacity of 100 and a free share of 0.75, the loads 75, 90, 100 and 110 cost 0, 4.5, 12.5 and 22.5.
 *
 * Changes are pending until `settle`, so that a move is priced once for each load, however many changes it makes.
 */
export class PendingLoads {
  private readonly loads: Float64Array;
  private readonly pending: Float64Array;
  private readonly isChanged: Uint8Array;
  private readonly changed: Int32Array;
  private changes = 0;

  constructor(
    private readonly capacities: Float64Array,
    private readonly freeShare: number,
  ) {
    this.loads = new Float64Array(capacities.length);
    this.pending = new Float64Array(capacities.length);
    this.isChanged = new Uint8Array(capacities.length);
    this.changed = new Int32Array(capacities.length);
  }

  add(at: number, amount: number): void {
    this.pending[at] += amount;
    if (this.isChanged[at]) return;
    this.isChanged[at] = 1;
    this.changed[this.changes++] = at;
  }

  /** Returns what the pending changes would add to the cost. */
  pendingCost(): number {
    let cost = 0;
    for (let each = 0; each < this.changes; each++) {
      const at = this.changed[each];
      cost += this.costOf(at, this.loads[at] + this.pending[at]) - this.costOf(at, this.loads[at]);
    }
    return cost;
  }

  /** Applies the pending changes, or drops them. */
  settle(keeps: boolean): void {
    while (this.changes > 0) {
      const at = this.changed[--this.changes];
      if (keeps) this.loads[at] += this.pending[at];
      this.pending[at] = this.isChanged[at] = 0;
    }
  }

  /** Sums what the loads exceed their capacities by. */
  overload(): number {
    return this.loads.reduce((sum, load, at) => sum + Math.max(0, load - this.capacities[at]), 0);
  }

  private costOf(at: number, load: number): number {
    const excess = load - this.freeShare * this.capacities[at];
    if (!(excess > 0)) return 0;
    const ramp = (1 - this.freeShare) * this.capacities[at];
    return excess < ramp ? (excess * excess) / (2 * ramp) : excess - ramp / 2;
  }
}
