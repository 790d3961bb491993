/**
 * A 0-1 linear (pseudo-Boolean) model in exact integers. It knows neither the problem nor a solver.
 *
 * A Boolean formula enters it through the Tseitin transformation (Tseitin, 1968), in which each gate gets a variable.
 * Equal gates share one, and `and` is `or` by De Morgan's law. The gate g = a or b adds three clauses:
 *   ¬g + a + b ≥ 1
 *   ¬a + g ≥ 1
 *   ¬b + g ≥ 1
 */
import type { NameParts } from '../../model/results/linear-program.js';
import { getOrCreate, sumOf, sumOfBigints } from '../../util/collections.js';
import type { LogicalConnectives } from '../core/protection.js';

/** A literal is a variable's number, or the negative of that number for the variable's complement. */
export type Literal = number;

/** Variable 1 is the constant true. It appears in no row. */
export const TRUE: Literal = 1;
export const FALSE: Literal = -1;

/** A cardinality constraint: the number of true literals lies between `least` and `most`. */
export interface CountRow {
  readonly name?: NameParts;
  readonly literals: readonly Literal[];
  readonly least: number;
  readonly most: number;
}

/** A knapsack constraint: the weights of the true literals add up to no more than `most`. Every weight is positive. */
export interface WeightRow<N> {
  readonly name?: NameParts;
  readonly literals: readonly Literal[];
  readonly weights: readonly N[];
  readonly most: N;
}

export type LinearTerm = readonly [Literal, bigint];

export function negated(literals: readonly Literal[]): Literal[] {
  return literals.map((literal) => -literal);
}

export function totalWeight(terms: readonly LinearTerm[]): bigint {
  return sumOfBigints(terms, ([, weight]) => weight);
}

/** Rewrites a sum so that each variable occurs once, with a positive weight: 3x + 5¬x becomes 2¬x + 3. */
export function normaliseTerms(terms: Iterable<LinearTerm>): { terms: LinearTerm[]; constant: bigint } {
  const byVariable = new Map<number, bigint>();
  let constant = 0n;
  for (const [literal, weight] of terms) {
    if (literal < 0) constant += weight;
    const variable = Math.abs(literal);
    byVariable.set(variable, (byVariable.get(variable) ?? 0n) + (literal < 0 ? -weight : weight));
  }
  const normalised: LinearTerm[] = [];
  for (const [variable, weight] of byVariable) {
    if (variable === TRUE || weight < 0n) constant += weight;
    if (variable !== TRUE && weight !== 0n)
      normalised.push(weight < 0n ? [-variable, -weight] : [variable, weight]);
  }
  return { terms: normalised, constant };
}

export class LinearModel implements LogicalConnectives<Literal> {
  variables = 1;
  countRows: CountRow[] = [];
  weightRows: WeightRow<bigint>[] = [];
  /** This is set once a row has been added that no assignment satisfies. */
  isContradictory = false;
  private readonly gates = new Map<string, Literal>();
  private rowName?: NameParts;

  /** If `names` is given, it receives each variable's name, and rows are named too. Only an export needs that. */
  constructor(readonly names?: Map<number, NameParts>) {}

  /** Names the rows that follow, and the variables that have no name of their own. */
  nameRows(name: () => NameParts): void {
    if (this.names) this.rowName = name();
  }

  variable(name?: () => NameParts): Literal {
    this.names?.set(this.variables + 1, name?.() ?? ['aux', ...(this.rowName ?? [])]);
    return ++this.variables;
  }

  /** Rows that are added to the copy leave this model as it is. */
  copy(): LinearModel {
    const copy = new LinearModel();
    copy.variables = this.variables;
    copy.countRows = [...this.countRows];
    copy.weightRows = [...this.weightRows];
    copy.isContradictory = this.isContradictory;
    return copy;
  }

  /** Requires between `least` and `most` of the literals to be true. */
  countBetween(all: readonly Literal[], least: number, most: number): void {
    const literals = all.filter((literal) => Math.abs(literal) !== TRUE);
    const alwaysTrue = sumOf(all, (literal) => (literal === TRUE ? 1 : 0));
    const row = {
      name: this.rowName,
      literals,
      least: Math.max(0, least - alwaysTrue),
      most: Math.min(literals.length, most - alwaysTrue),
    };
    if (row.least > row.most) this.isContradictory = true;
    else if (row.least > 0 || row.most < literals.length) this.countRows.push(row);
  }

  clause(literals: readonly Literal[]): void {
    this.countBetween(literals, 1, Infinity);
  }

  /** Requires exactly one of the parts to be true if `whole` is, and none otherwise. */
  partition(whole: Literal, parts: readonly Literal[]): void {
    if (parts.length !== 1 || parts[0] !== whole) this.countBetween([...parts, -whole], 1, 1);
  }

  /** Returns the disjunction of literals that exclude each other. It takes one row, where `or` takes one for each. */
  orOfExclusive(literals: readonly Literal[]): Literal {
    if (literals.length <= 1) return literals[0] ?? FALSE;
    const whole = this.variable();
    this.partition(whole, literals);
    return whole;
  }

  /** Requires the sum to be at most `bound`. Weights may be negative, and literals may repeat. */
  atMost(all: Iterable<LinearTerm>, bound: bigint): void {
    const { terms, constant } = normaliseTerms(all);
    const most = bound - constant;
    if (most < 0n) this.isContradictory = true;
    else if (totalWeight(terms) > most) {
      const [literals, weights] = [terms.map(([literal]) => literal), terms.map(([, weight]) => weight)];
      this.weightRows.push({ name: this.rowName, literals, weights, most });
    }
  }

  not(operand: Literal): Literal {
    return -operand;
  }

  and(operands: Literal[]): Literal {
    return -this.or(negated(operands));
  }

  or(all: Literal[], name?: () => NameParts): Literal {
    const distinct = new Set(all.filter((operand) => operand !== FALSE));
    const operands = [...distinct].sort((a, b) => a - b);
    if (distinct.has(TRUE) || operands.some((operand) => distinct.has(-operand))) return TRUE;
    if (operands.length <= 1) return operands[0] ?? FALSE;
    return getOrCreate(this.gates, operands.join(), () => {
      const gate = this.variable(name);
      this.clause([-gate, ...operands]);
      for (const operand of operands) this.clause([-operand, gate]);
      return gate;
    });
  }

  /** Checks every row in exact arithmetic. `values` is indexed by variable. */
  isSatisfiedBy(values: Uint8Array): boolean {
    const meetsCount = ({ literals, least, most }: CountRow): boolean => {
      const count = literals.filter((literal) => isLiteralTrue(literal, values)).length;
      return count >= least && count <= most;
    };
    const meetsWeight = ({ literals, weights, most }: WeightRow<bigint>): boolean =>
      literals.reduce((sum, literal, at) => (isLiteralTrue(literal, values) ? sum + weights[at] : sum), 0n) <=
      most;
    return this.countRows.every(meetsCount) && this.weightRows.every(meetsWeight);
  }
}

export function isLiteralTrue(literal: Literal, values: Uint8Array): boolean {
  const variable = Math.abs(literal);
  return (variable === TRUE || values[variable] === 1) === literal > 0;
}
