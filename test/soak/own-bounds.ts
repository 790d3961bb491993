/** Asks presolve and the bounds directly, since a run skips a bound once its plan is proven or has the value 0. */
import { loadHighsModule } from '../../src/solve/backends/highs.js';
import { countingBound } from '../../src/solve/bounds/counting.js';
import { findLpBounds, hasLpBound } from '../../src/solve/bounds/lp-bounds.js';
import { relaxToPacking } from '../../src/solve/bounds/packing-relaxation.js';
import { boundRounder } from '../../src/solve/bounds/rounding.js';
import { linearCostsOf } from '../../src/solve/core/objective-costs.js';
import { narrowByDistance } from '../../src/solve/presolve/distance-filter.js';
import { presolve } from '../../src/solve/presolve/presolve.js';
import { Refutation } from '../../src/solve/presolve/refutation.js';
import { judgeBound } from './judge.js';

const highs = await loadHighsModule();
const LP_EFFORT = 1;

/** Returns the instance that the exact solvers would get, or undefined if presolve refutes the problem. */
export function presolveFully(problem, goal) {
  try {
    return narrowByDistance(presolve(problem, goal));
  } catch (error) {
    if (error instanceof Refutation) return undefined;
    throw error;
  }
}

function boundsOn(instance, objective, target) {
  const costs = linearCostsOf(objective, instance.problem, instance.goal.earlier);
  const counting = countingBound(instance, costs, relaxToPacking(instance, costs));
  const bounds = { counting: boundRounder(instance.problem, costs)(counting) };
  const onLpBound = (bound) => (bounds['linear programs'] = bound);
  if (hasLpBound(costs)) findLpBounds(highs, instance, costs, target, LP_EFFORT, onLpBound);
  return bounds;
}

/** Compares every bound on every objective with `known`, which has the values of at least one valid plan. */
export function judgeOwnBounds(instance, known, report) {
  instance.goal.objectives.forEach((objective, rank) => {
    const least = known.reduce((min, values) => Math.min(min, values[rank]), Infinity);
    for (const [source, bound] of Object.entries(boundsOn(instance, objective, Infinity))) {
      judgeBound(objective.name, bound, [least], report.faultOf(source));
      const strength =
        least === 0 ? 'a plan has 0' : bound >= least * (1 - 1e-9) ? 'tight' : bound > 0 ? 'below' : 'zero';
      report.count(`bounds from ${source}`, objective.name, strength);
    }
  });
}
