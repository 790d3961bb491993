import type { Amount } from '../../../model/amount.js';

/** Returns how many pods of this size fit into the room, which is Infinity for one that needs nothing. */
export function countFitting(room: (resource: string) => Amount, size: ReadonlyMap<string, Amount>): number {
  let most = Infinity;
  for (const [resource, amount] of size)
    if (amount > 0n) most = Math.min(most, Number(room(resource) / amount));
  return Math.max(0, most);
}
