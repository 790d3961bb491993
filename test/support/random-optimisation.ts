/** Draws random problems that have a plan, with all that is needed to optimise them. */
import { random } from '../../bench/generate.js';
import { arbitraryPlan, hasPlan } from './enumerator.js';
import { OBJECTIVES, enumerateObjectiveValues } from './optima.js';
import { randomProblem, withPrices } from './random-problem.js';

const SEEDS_TO_TRY = 200;

/** Draws an earlier plan, whose replica counts and servers may be out of date. */
export function earlierPlan(problem, r) {
  const from = arbitraryPlan(problem, r);
  for (const entry of Object.values(from.components))
    if (r.chance(0.3))
      entry.servers = r.pick([
        entry.servers.slice(1),
        [...entry.servers, 's0'],
        [...entry.servers.slice(1), 'gone'],
      ]);
  return from;
}

/** Draws a feasible problem, two objectives, and an earlier plan. */
export function randomOptimisation(seed, unit = 1n) {
  while (!hasPlan(randomProblem(seed, unit))) seed++;
  const [problem, r] = [withPrices(randomProblem(seed, unit), seed), random(seed + 1)];
  const from = earlierPlan(problem, r);
  return { problem, r, from, minimize: r.shuffled(OBJECTIVES).slice(0, 2) };
}

/** Returns up to `count` problems whose plans differ in the objective, each with an earlier plan and its optimum. */
export function problemsThatVaryIn(objective, count) {
  const found = [];
  for (let seed = 0; seed < SEEDS_TO_TRY && found.length < count; seed++) {
    if (!hasPlan(randomProblem(seed))) continue;
    const { problem, from } = randomOptimisation(seed);
    const values = enumerateObjectiveValues(problem, [objective], from).flat();
    if (values.length > 1) found.push({ problem, from, optimum: Math.min(...values) });
  }
  return found;
}
