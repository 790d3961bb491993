/** Returns the map's value for `key`, after making and storing one if there is none. */
export function getOrCreate<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** The groups are in the order of their first items. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) getOrCreate(groups, keyOf(item), () => []).push(item);
  return groups;
}

export function range(length: number): number[] {
  const numbers: number[] = [];
  for (let i = 0; i < length; i++) numbers.push(i);
  return numbers;
}

export function countEach<T>(items: readonly T[]): Map<T, number> {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

export function sumOf<T>(items: Iterable<T>, part: (item: T, index: number) => number): number {
  let [total, index] = [0, 0];
  for (const item of items) total += part(item, index++);
  return total;
}

export function sumOfBigints<T>(items: readonly T[], part: (item: T, index: number) => bigint): bigint {
  return items.reduce((total, item, index) => total + part(item, index), 0n);
}

export function namesOf(items: Iterable<{ readonly name: string }>): string[] {
  const names: string[] = [];
  for (const { name } of items) names.push(name);
  return names;
}

/** Keeps the first of equal items. A list of less than two is returned as it is. */
export const distinctItems = <T>(items: readonly T[]): readonly T[] =>
  items.length < 2 ? items : [...new Set(items)];

/** Remembers the result for each first argument, for as long as that lives. The others must follow from it. */
export function cachedByKey<K extends object, Rest extends unknown[], V>(
  compute: (key: K, ...rest: Rest) => V,
): (key: K, ...rest: Rest) => V {
  const cache = new WeakMap<K, V>();
  return (key, ...rest) => {
    let value = cache.get(key);
    if (value === undefined && !cache.has(key)) cache.set(key, (value = compute(key, ...rest)));
    return value as V;
  };
}
