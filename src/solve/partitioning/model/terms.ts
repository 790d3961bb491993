/** The partitioning model tracks several sums, which it calls terms. Term 0 is the objective, and the limits follow. */
import { divideUp } from '../../../model/amount.js';
import type { LinearCosts, SideName } from '../../core/linear-costs.js';
import type { ScaledSide } from '../../local-search/scaled-side.js';
import type { GuestType, ProblemSide } from '../../presolve/side.js';

/** Compares two choices by what they cost in each term. The limits come before the objective, as they are ranked. */
export function compareByTerms(a: readonly number[], b: readonly number[]): number {
  for (let term = 1; term < a.length; term++) if (a[term] !== b[term]) return a[term] - b[term];
  return a[0] - b[0];
}

/** Gives the cost of one item's load on a host. Its scaled sizes begin at `sizes[first]`. */
export type LoadPricer = (type: GuestType, host: number, sizes: ArrayLike<number>, first: number) => number;

export function createLoadPricer(
  costs: LinearCosts,
  name: SideName,
  { resources, guestTypes }: ProblemSide,
  { units }: ScaledSide,
): LoadPricer {
  const { perLoad } = costs[name];
  const r = perLoad ? resources.indexOf(perLoad.resource) : -1;
  if (!perLoad || r < 0) return () => 0;
  const { rates, resource, overheadOnly } = perLoad;
  const unit = Number(units[r]);
  const free = guestTypes.map(({ guest, parts }) =>
    overheadOnly ? Number(divideUp(guest.needs.get(resource) ?? 0n, BigInt(parts) * units[r])) : 0,
  );
  return ({ id }, host, sizes, first) => rates[host] * unit * (sizes[first + r] - free[id]);
}
