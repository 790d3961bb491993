import type { Amount } from '../../model/amount.js';

/** No more items of these sizes than this fit a host. Sizes and capacities are by resource. */
export function mostThatFit(
  sizes: readonly (readonly Amount[])[],
  capacity: readonly (Amount | undefined)[],
): number {
  return capacity.reduce((most, room, r) => {
    if (room === undefined) return most;
    let load = 0n;
    const smallestFirst = sizes.map((size) => size[r] ?? 0n).sort((a, b) => Number(a - b));
    const firstTooMany = smallestFirst.findIndex((size) => (load += size) > room);
    return firstTooMany < 0 ? most : Math.min(most, firstTooMany);
  }, sizes.length);
}
