/**
 * Coefficient scaling: brings a model's weights down to what HiGHS's tolerances and clingo's 32 bits can be trusted
 * with. A row is first divided by the greatest common divisor of its weights. If it is still too large, then:
 *
 * - `loosen` divides it further and rounds down (Chvátal, 1973). That is a relaxation, and quick to solve.
 * - `split` adds the weights digit by digit in base 256, with binary variables for each carry. That is exact.
 *
 *   the row    100,001x + 200,000y ≤ 300,000    forbids x = y = 1
 *   loosen      20,000x +  40,000y ≤  60,000    allows it
 *   split      161x + 64y ≤ 224 + 256c          forces the carry c to 1 or more,
 *              390x + 781y + c ≤ 1,171          and so forbids it
 */
import { greatestCommonDivisor } from '../../model/amount.js';
import { sumOfBigints } from '../../util/collections.js';
import {
  type CountRow,
  type LinearModel,
  type Literal,
  negated,
  type WeightRow,
} from '../formulation/linear-model.js';

export type ScalingMethod = 'loosen' | 'split';

export interface ScaledModel {
  readonly variables: number;
  readonly countRows: readonly CountRow[];
  readonly weightRows: readonly WeightRow<number>[];
  /** Some row was rounded so as to allow more. "No solution" still holds for the true model; a solution may not. */
  readonly isLoosened: boolean;
}

const LARGEST_BOUND = 2 ** 16;
const LARGEST_SUM = 2 ** 30;
const BASE = 256n;

function withTermsWhere(row: WeightRow<bigint>, keeps: (weight: bigint) => boolean): WeightRow<bigint> {
  const literals = row.literals.filter((_, at) => keeps(row.weights[at]));
  return { name: row.name, literals, weights: row.weights.filter(keeps), most: row.most };
}

/** Divides a row and rounds down on both sides. Since the left side is whole, this loses no solution. */
function divided(row: WeightRow<bigint>, divisor: bigint): WeightRow<bigint> {
  const { name, literals, weights, most } = withTermsWhere(row, (weight) => weight >= divisor);
  return { name, literals, weights: weights.map((weight) => weight / divisor), most: most / divisor };
}

export function scaleModel(model: LinearModel, method: ScalingMethod): ScaledModel {
  let variables = model.variables;
  let isLoosened = false;
  const countRows = [...model.countRows];
  const weightRows: WeightRow<number>[] = [];

  function keep({ name, literals, weights, most }: WeightRow<bigint>): void {
    if (literals.length > 0)
      weightRows.push({ name, literals, weights: weights.map(Number), most: Number(most) });
  }

  /** Keeps a row for the last digit, and returns the row for the other digits. */
  function splitLastDigit(row: WeightRow<bigint>): WeightRow<bigint> {
    // The carry is at most the number of literals, and is written in binary.
    const bitValues = [...row.literals.length.toString(2)].map((_, bit) => 1n << BigInt(bit));
    const carry = bitValues.map((): Literal => ++variables);
    const low = row.weights.map((weight) => weight % BASE);
    keep({
      name: row.name,
      literals: [...row.literals.filter((_, at) => low[at] > 0n), ...negated(carry)],
      weights: [...low.filter((weight) => weight > 0n), ...bitValues.map((value) => value * BASE)],
      most: bitValues.reduce((sum, value) => sum + value * BASE, row.most % BASE),
    });
    const high = divided(row, BASE);
    return { ...high, literals: [...high.literals, ...carry], weights: [...high.weights, ...bitValues] };
  }

  function add(original: WeightRow<bigint>): void {
    const { name, literals, weights, most } = original;
    const tooHeavy = literals.filter((_, at) => weights[at] > most);
    if (tooHeavy.length > 0) countRows.push({ name, literals: tooHeavy, least: 0, most: 0 });
    const light = withTermsWhere(original, (weight) => weight <= most);
    if (light.literals.length === 0) return;
    const row = divided(light, light.weights.reduce(greatestCommonDivisor));
    const largest = BigInt(Math.floor(Math.min(LARGEST_BOUND, LARGEST_SUM / row.literals.length)));
    const total = sumOfBigints(row.weights, (weight) => weight);
    if (total <= row.most) return;
    if (row.most <= largest || (total <= LARGEST_SUM && row.weights.every((weight) => weight <= BASE)))
      keep(row);
    else if (method === 'split') add(splitLastDigit(row));
    else {
      isLoosened = true;
      keep(divided(row, row.most / largest + 1n));
    }
  }

  model.weightRows.forEach(add);
  return { variables, countRows, weightRows, isLoosened };
}
