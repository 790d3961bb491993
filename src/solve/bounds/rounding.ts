/** Strengthens a bound where the objective can only take the multiples of some number. */
import { type Overhead, overheadOn } from '../../model/amount.js';
import { type Control, distinctControlLists, OWNER_KINDS, type Problem } from '../../model/problem.js';
import { granularityOf } from '../core/granularity.js';
import type { LinearCosts, LoadCosts } from '../core/linear-costs.js';

/** Returns costs of which each replica's load costs a sum. Loads are whole thousandths, and overheads are often coarser. */
function loadCoefficients(
  { components, servers }: Problem,
  { resource, rates, overheadOnly }: LoadCosts,
): readonly number[] {
  if (!overheadOnly) return rates;
  const overheadsOf = ({ overhead }: Control): Overhead | undefined => overhead.get(resource);
  const ofServers = distinctControlLists(servers).flat().map(overheadsOf).filter(Boolean);
  const amounts = new Set<number>();
  for (const { needs, controls } of components)
    for (const overhead of [...controls.map(overheadsOf), ...ofServers])
      amounts.add(Number(overheadOn(overhead, needs.get(resource) ?? 0n)));
  return [...new Set(rates)].flatMap((rate) => [...amounts].map((amount) => rate * amount));
}

/** Returns a number of which every value of the objective is a multiple, where one is easy to tell. */
export function objectiveGranularity(problem: Problem, costs: LinearCosts): number | undefined {
  const { servers, links, perControl, movesFrom } = costs;
  if (costs.peak || links.perItem || servers.perItem?.kind === 'by-guest-and-host') return undefined;
  const coefficients = new Set([
    movesFrom ? 1 : 0,
    ...(servers.perHost ?? []),
    ...(servers.perItem?.ofHost ?? []),
    ...(servers.perLoad ? loadCoefficients(problem, servers.perLoad) : []),
    ...(links.perLoad?.rates ?? []),
  ]);
  if (perControl) {
    for (const kind of OWNER_KINDS)
      for (const { index, controls } of problem[kind])
        for (const control of controls) coefficients.add(perControl(kind, index, control));
  }
  return granularityOf(coefficients);
}

/** Rounds a bound up to the next multiple of `step`, if there is a step, allowing for rounding errors in the bound. */
export function roundUpToMultiple(bound: number, step: number | undefined): number {
  return step === undefined ? bound : Math.max(0, Math.ceil((bound / step) * (1 - 1e-11) - 1e-6) * step);
}

/** Returns a function that rounds a bound up to the next value that the objective can take. */
export function boundRounder(problem: Problem, costs: LinearCosts): (bound: number) => number {
  const step = objectiveGranularity(problem, costs);
  return (bound) => roundUpToMultiple(bound, step);
}
