/** Draws seeded random numbers for the generators. */
export interface Random {
  /** Returns a number from 0 up to 1. */
  fraction(): number;
  /** Returns a whole number from 0 to `limit` − 1. */
  below(limit: number): number;
  chance(probability: number): boolean;
  /** Draws a number even from an empty list, and then gives `undefined`. */
  pick<T>(items: readonly T[]): T;
  shuffled<T>(items: readonly T[]): T[];
}

/** Returns a Mulberry32 generator. Every generated problem depends on the order of its draws. */
export function random(seed: number): Random {
  let state = seed >>> 0;
  const next = (): number => {
    state = (state + 0x6d2b79f5) >>> 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit: number): number => Math.floor(next() * limit);
  return {
    fraction: next,
    below,
    chance: (probability) => next() < probability,
    pick: (items) => items[below(items.length)],
    shuffled: (items) =>
      items
        .map((item) => ({ item, key: next() }))
        .sort((a, b) => a.key - b.key)
        .map(({ item }) => item),
  };
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}
