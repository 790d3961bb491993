/** Checks every method's answer to one problem, and checks the answers against each other. */
import { check, type Decisions, measure, type Plan, type ProblemDocument } from 'safeberth';

export type Entrant = 'Safeberth' | 'CP-SAT' | 'annealer' | 'METIS' | 'METIS, one run';

export interface Claim {
  entrant: Entrant;
  status: Plan['status'];
  plan?: Decisions;
  /** If the method states its plan's value, the checker must agree. */
  value?: number;
  bound?: number;
  seconds: number;
}

/** The value is the checker's, and is absent without a plan. */
export type Result = Omit<Claim, 'plan'>;

/** A plan file's `optimal` holds to one part in a million. */
const TOLERANCE = 1e-6;

export const isBelow = (value: number, other: number): boolean =>
  value < other && (other === Infinity || other - value > TOLERANCE * Math.abs(other));

/** Throws if a plan is invalid, or if one claim contradicts another. */
export function referee(problem: ProblemDocument, objective: string, claims: Claim[]): Result[] {
  const results = claims.map(({ plan, ...claim }): Result => {
    if (!plan) return { ...claim, value: undefined };
    const [violation] = check(problem, plan).violations;
    if (violation) throw new Error(`${claim.entrant}'s plan is invalid: ${JSON.stringify(violation)}`);
    const [{ value }] = measure({ ...problem, minimize: [objective] }, plan);
    const stated = claim.value ?? value;
    if (isBelow(stated, value) || isBelow(value, stated))
      throw new Error(`${claim.entrant} states ${stated} for a plan whose value is ${value}.`);
    return { ...claim, value };
  });
  for (const { entrant, status, value: own, bound } of results) {
    const least = { infeasible: Infinity, optimal: own, feasible: bound, unknown: bound }[status] ?? 0;
    const better = results.find(
      ({ value }) => value !== undefined && isBelow(value, Math.max(least, bound ?? 0)),
    );
    if (better) {
      const claimed = status === 'infeasible' ? 'there is no plan' : `no plan is below ${least}`;
      throw new Error(`${entrant} claims that ${claimed}, but ${better.entrant} has one of ${better.value}.`);
    }
  }
  return results;
}

/** Returns the peers with a better plan than the first result, which is Safeberth's. */
export const winnersOver = ([ours, ...others]: Result[]): Entrant[] =>
  others
    .filter(({ value = Infinity }) => isBelow(value, ours.value ?? Infinity))
    .map(({ entrant }) => entrant);
