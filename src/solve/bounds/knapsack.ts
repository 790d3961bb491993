/**
 * Solves the multidimensional 0-1 knapsack problem by depth-first branch and bound, the densest item first (after
 * Horowitz and Sahni, 1974). Our upper bound is simpler than theirs: it fills all the room left at the next item's
 * density, with the resources added up into one. The search reuses its arrays, and allocates only to record a new best.
 *
 * Example: the room is 10. Item A has value 7 and size 6, and B and C each have value 5 and size 5.
 *   A is the densest, and nothing fits beside it, so the best is 7.
 *   Without A, the bound is 10 × 5 ÷ 5 = 10. The search goes on, and finds B and C with value 10.
 *   Without A and B, only a value of 5 is left, so that branch is cut.
 */
import { range } from '../../util/collections.js';

/** Slightly more room in a bin can only lower a bound, so this factor makes rounding errors harmless. */
export const WIDENING = 1 + 1e-12;

/** Returns how many items of one size fit a bin. */
export const maxCopies = (size: readonly number[], capacity: readonly number[]): number =>
  size.reduce(
    (most, amount, r) => (amount > 0 ? Math.min(most, Math.floor((capacity[r] / amount) * WIDENING)) : most),
    Infinity,
  );

export class Knapsack {
  /** This is the value of the best choice, or the value to beat if no choice beat it. */
  bestValue = 0;
  /** These are the labels of the best choice. There are none if no choice beat the value to beat. */
  bestChoice: readonly number[] = [];
  steps = 0;
  private count = 0;
  private maxSteps = 0;
  private readonly labels: Int32Array;
  private readonly values: Float64Array;
  /** An item's weight is the sum of its sizes, each as a share of the room. Its density is its value per weight. */
  private readonly weights: Float64Array;
  private readonly sizes: Float64Array;
  private readonly room: Float64Array;
  /** Each depth of the search has a list of the items that still fit, the densest first. */
  private readonly fittingByDepth: Int32Array[] = [];
  private readonly chosen: number[] = [];

  constructor(
    private readonly resources: number,
    private readonly maxItems: number,
    /** For each label, this may give the labels that cannot be chosen with it. */
    private readonly conflicts: readonly (ReadonlySet<number> | undefined)[] = [],
  ) {
    this.labels = new Int32Array(maxItems);
    this.values = new Float64Array(maxItems);
    this.weights = new Float64Array(maxItems);
    this.sizes = new Float64Array(maxItems * resources);
    this.room = new Float64Array(resources);
  }

  /** Removes all items, and sets the room for each resource. */
  reset(room: readonly number[]): void {
    this.room.set(room);
    this.count = 0;
  }

  /** Adds an item of positive value, unless it cannot fit. Items with the same label must be alike. */
  add(label: number, value: number, size: readonly number[]): void {
    const { resources, room, count } = this;
    let weight = 1e-12;
    for (let r = 0; r < resources; r++) {
      if (size[r] > room[r]) return;
      this.sizes[count * resources + r] = size[r];
      if (size[r] > 0) weight += size[r] / room[r];
    }
    this.labels[count] = label;
    this.values[count] = value;
    this.weights[this.count++] = weight;
  }

  /** Looks for the best choice above `valueToBeat`. Returns true if the search ran to its end within `maxSteps`. */
  solve(valueToBeat: number, maxSteps: number): boolean {
    const count = this.sort();
    return this.search(0, count, valueToBeat, maxSteps);
  }

  /** Puts the densest item first, and returns the number of items. Items with the same label stay next to each other. */
  sort(): number {
    const { values, weights, count } = this;
    this.fittingAt(0)
      .subarray(0, count)
      .set(range(count).sort((a, b) => values[b] / weights[b] - values[a] / weights[a]));
    return count;
  }

  /** Does what `solve` does, for the choices whose densest item is at this position. `sort` must come before it. */
  solveFrom(position: number, valueToBeat: number, maxSteps: number): boolean {
    return this.search(position, position + 1, valueToBeat, maxSteps);
  }

  private search(first: number, end: number, valueToBeat: number, maxSteps: number): boolean {
    const { count } = this;
    this.bestValue = valueToBeat;
    this.bestChoice = [];
    this.steps = count - first;
    this.maxSteps = maxSteps;
    this.branch(0, first, end, count, 0, this.resources + 1e-9 * (count + 1));
    return this.steps <= maxSteps;
  }

  private fittingAt(depth: number): Int32Array {
    return (this.fittingByDepth[depth] ??= new Int32Array(this.maxItems));
  }

  /** Extends `chosen`, which is worth `value`, by each from `first` to before `end` of the `count` items that still fit. */
  private branch(
    depth: number,
    first: number,
    end: number,
    count: number,
    value: number,
    weightLeft: number,
  ): void {
    const { resources, room, sizes, values, weights, labels, chosen } = this;
    if (count === 0 && value > this.bestValue) {
      this.bestValue = value;
      this.bestChoice = [...chosen];
      return;
    }
    if (count === 0) return;
    const fitting = this.fittingAt(depth);
    const next = this.fittingAt(depth + 1);
    let valueLeft = 0;
    for (let at = first; at < count; at++) valueLeft += values[fitting[at]];
    for (let at = first; at < end && this.steps <= this.maxSteps; valueLeft -= values[fitting[at++]]) {
      const item = fitting[at];
      if (value + Math.min(valueLeft, (weightLeft * values[item]) / weights[item]) <= this.bestValue) return;
      // Taking this item in place of an equal one would repeat the last branch.
      if (at > 0 && labels[fitting[at - 1]] === labels[item]) continue;
      for (let r = 0; r < resources; r++) room[r] -= sizes[item * resources + r];
      const conflicts = labels[item] < this.conflicts.length ? this.conflicts[labels[item]] : undefined;
      let nextCount = 0;
      for (let later = at + 1; later < count; later++) {
        const start = fitting[later] * resources;
        let r = 0;
        while (r < resources && sizes[start + r] <= room[r]) r++;
        if (r === resources && !conflicts?.has(labels[fitting[later]])) next[nextCount++] = fitting[later];
      }
      this.steps += count - at;
      chosen.push(labels[item]);
      this.branch(depth + 1, 0, nextCount, nextCount, value + values[item], weightLeft - weights[item]);
      chosen.pop();
      for (let r = 0; r < resources; r++) room[r] += sizes[item * resources + r];
    }
  }
}
