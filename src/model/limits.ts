/** Inputs past these are refused by name, before they can exhaust the stack or the memory. */
export const LIMITS = {
  /** Of one file. A JavaScript string holds little more. */
  fileBytes: 500 * 2 ** 20,
  nesting: 100,
  valuesFromAliases: 5_000_000,
  replicas: 1_000_000,
  flows: 10_000_000,
  /** Of the definitions in an archive. */
  unpackedBytes: 64 * 2 ** 20,
  formulaLength: 10_000,
  /** Digits of a number, and the size of its exponent. */
  digits: 60,
} as const;
