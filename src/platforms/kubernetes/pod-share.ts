/** Resolves a number of pods, or a percentage of the total. It is undefined if the value is neither. */
export function resolveShare(
  value: unknown,
  total: number,
  round: (share: number) => number,
): number | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const number = parseFloat(String(value));
  if (Number.isNaN(number)) return undefined;
  return String(value).endsWith('%') ? round((number * total) / 100) : number;
}
