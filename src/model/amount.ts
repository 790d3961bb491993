/** Parses Kubernetes quantities, and computes with them exactly. */
import { quoted } from '../util/wording.js';
import { InvalidValueError } from './diagnostic.js';
import { LIMITS } from './limits.js';

/** An amount is in thousandths of a unit. It is a bigint because thousandths of a byte pass 2^53 at 8 TiB. */
export type Amount = bigint;

export interface Ratio {
  readonly numerator: bigint;
  readonly denominator: bigint;
}

export type Overhead =
  { readonly kind: 'fixed'; readonly amount: Amount } | { readonly kind: 'share'; readonly share: Ratio };

/** This is the only resource of connectors and links. */
export const BANDWIDTH = 'bandwidth';

const DECIMAL_POWERS = new Map(
  Object.entries({ n: -9, u: -6, m: -3, '': 0, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 }),
);
const BINARY_SUFFIXES = ['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const NUMBER_AND_UNIT = /^\+?(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?\s*(.*)$/s;

function timesPowerOfTen({ numerator, denominator }: Ratio, power: number): Ratio {
  const factor = 10n ** BigInt(Math.abs(power));
  if (power < 0) return { numerator, denominator: denominator * factor };
  return { numerator: numerator * factor, denominator };
}

function splitUnit(text: string, expected: string): { value: Ratio; unit: string } {
  const match = NUMBER_AND_UNIT.exec(text.trim());
  if (!match) {
    throw new InvalidValueError(
      `${quoted(text)} ${/^\s*-\.?\d/.test(text) ? 'is negative' : `is not ${expected}`}.`,
    );
  }
  const [, whole, fraction = '', exponent = '0', unit] = match;
  if (/^[,_']?\d/.test(unit)) {
    throw new InvalidValueError(
      `${quoted(text)} is ambiguous. Write decimals with a point, and no other separators.`,
    );
  }
  if (whole.length + fraction.length > LIMITS.digits || Math.abs(Number(exponent)) > LIMITS.digits) {
    throw new InvalidValueError(
      `${quoted(text)} is past the limit of ${LIMITS.digits} on digits and on exponents.`,
    );
  }
  const digits = { numerator: BigInt(whole + fraction), denominator: 1n };
  return { value: timesPowerOfTen(digits, Number(exponent) - fraction.length), unit };
}

function unitAdvice(unit: string, resource: string): string {
  if (unit === '%') return 'Only an overhead may be a percentage.';
  if (resource === BANDWIDTH) return 'Give bits per second, with k, M, G or T: 20M or 20Mbps.';
  const prefix = /^([kmgtpe])(?:i?b|i)?$/i.exec(unit)?.[1].toUpperCase();
  if (!prefix) return 'Use one of m, k, M, G, T, P, E, Ki, Mi, Gi, Ti, Pi and Ei, or none.';
  return `Write ${prefix === 'K' ? 'k' : prefix} for powers of 1000, or ${prefix}i for powers of 1024.`;
}

/** Parses a Kubernetes quantity into an exact number of thousandths. */
function parseQuantity(text: string, resource: string): Ratio {
  const { value, unit } = splitUnit(text, 'an amount such as 2, 500m or 4Gi');
  const suffix = resource === BANDWIDTH ? unit.replace(/bps$/, '') : unit;
  const power = DECIMAL_POWERS.get(suffix);
  if (power !== undefined) return timesPowerOfTen(value, power + 3);
  const step = BINARY_SUFFIXES.indexOf(suffix) + 1;
  if (step > 0) return { ...value, numerator: (value.numerator * 1000n) << BigInt(10 * step) };
  throw new InvalidValueError(
    `${quoted(text)} has the unknown unit ${quoted(unit)}. ${unitAdvice(unit, resource)}`,
  );
}

export function divideUp(dividend: bigint, divisor: bigint): bigint {
  return (dividend + divisor - 1n) / divisor;
}

export function parseNeed(text: string, resource: string): Amount {
  const { numerator, denominator } = parseQuantity(text, resource);
  return divideUp(numerator, denominator);
}

export function parseCapacity(text: string, resource: string): Amount {
  const { numerator, denominator } = parseQuantity(text, resource);
  return numerator / denominator;
}

export function parseOverhead(text: string, resource: string): Overhead {
  if (!text.includes('%')) return { kind: 'fixed', amount: parseNeed(text, resource) };
  const { value, unit } = splitUnit(text, 'a percentage such as 20%');
  if (unit !== '%') throw new InvalidValueError(`${quoted(text)} is not a percentage such as 20%.`);
  return { kind: 'share', share: timesPowerOfTen(value, -2) };
}

/** Returns what an overhead adds to a guest that has this base need. */
export function overheadOn(overhead: Overhead | undefined, base: Amount): Amount {
  if (!overhead) return 0n;
  if (overhead.kind === 'fixed') return overhead.amount;
  return divideUp(base * overhead.share.numerator, overhead.share.denominator);
}

/** Goes through decimal text, so that "0.03s" and 30 are the same number. */
export function parseMilliseconds(text: string): number {
  const { value, unit } = splitUnit(text, 'a time such as 30, 30ms or 0.03s');
  if (!['', 'ms', 's'].includes(unit)) {
    throw new InvalidValueError(`${quoted(text)} has the unknown unit ${quoted(unit)}. Use ms or s.`);
  }
  const decimals = String(value.denominator).length - 1;
  return Number(`${value.numerator}e${(unit === 's' ? 3 : 0) - decimals}`);
}

/** Returns the nearest double, in whole units. It is for display and never for comparison. */
export function toUnits(amount: Amount): number {
  const thousandths = Number(amount);
  return Number.isSafeInteger(thousandths) ? thousandths / 1000 : Number(`${amount}e-3`);
}

export function greatestCommonDivisor(a: bigint, b: bigint): bigint {
  while (b > 0n) [a, b] = [b, a % b];
  return a;
}
