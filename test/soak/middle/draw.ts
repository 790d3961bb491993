/** Draws a trial for CP-SAT: a planted problem of 8 to 30 components, and the options of its runs. */
import { random } from '../../../bench/problems/random.js';
import { OBJECTIVES } from '../../support/optima.js';
import { earlierPlan } from '../../support/random-optimisation.js';
import { plantedProblem } from '../planted-problem.js';
import { drawObjectives, withoutIdleSpares } from '../trial-parts.js';

const COMPONENTS = { least: 8, most: 30 };
const CAPACITY_PERCENTS = [85, 90, 95, 95, 99, 99, 100, 100, 100, 115, 150];
/** With more, the root node alone can take HiGHS many seconds. */
const MOST_REPLICAS_FOR_HIGHS = 12;

export function drawMiddleTrial(seed) {
  const r = random(seed);
  // The smaller of two draws favours the sizes at which an optimum is proven in time.
  const span = COMPONENTS.most - COMPONENTS.least + 1;
  const components = COMPONENTS.least + Math.min(r.below(span), r.below(span));
  const size = {
    components,
    replicas: components + r.pick([0, 2, 5, components]),
    servers: 3 + r.below(2 + Math.floor(components / 4)),
    rules: r.pick([0, 2, 6, components]),
    capacityPercents: CAPACITY_PERCENTS,
  };
  const problem = withoutIdleSpares(plantedProblem(r, size));
  const minimize = drawObjectives(r, problem, OBJECTIVES, r.pick([1, 1, 2]));
  const options = { minimize, seed, ...(minimize.includes('moves') && { from: earlierPlan(problem, r) }) };
  const solver = size.replicas <= MOST_REPLICAS_FOR_HIGHS ? r.pick(['clingo', 'highs']) : 'clingo';
  return { problem, options, solver };
}
