/** Strengthens a bound where the objective can only take the multiples of some number. */
import { OWNER_KINDS, type Problem } from '../../model/problem.js';
import { granularityOf } from '../core/granularity.js';
import type { LinearCosts } from '../core/linear-costs.js';

/** Returns a number of which every value of the objective is a multiple, where one is easy to tell. */
export function objectiveGranularity(problem: Problem, costs: LinearCosts): number | undefined {
  const { servers, links, perControl, movesFrom } = costs;
  if (costs.peak || links.perItem || servers.perItem?.kind === 'by-guest-and-host') return undefined;
  // Loads are whole thousandths, so a cost per load is a multiple of its rate.
  const coefficients = new Set([
    movesFrom ? 1 : 0,
    ...(servers.perHost ?? []),
    ...(servers.perItem?.ofHost ?? []),
    ...(servers.perLoad?.rates ?? []),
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
