/** Compares the default plan with the first plan, and with the enumerator's best by the same preferences. */
import { expect, test } from 'vitest';
import { measure, plan } from '../../../src/index.js';
import { isValid } from '../../support/enumerator.js';
import { enumerateObjectiveValues } from '../../support/optima.js';
import { expectValidAndMinimal } from '../../support/plans.js';
import { randomOptimisation } from '../../support/random-optimisation.js';
import { IS_FULL_RUN } from '../../support/run-size.js';

const NAMES = ['fragility', 'cost', 'controls', 'peak.cpu', 'peak.gpu'];
const PROBLEMS = IS_FULL_RUN ? 100 : 25;

const ranked = ([fragility, cost, controls, ...peaks]) => [fragility, cost, controls, Math.max(...peaks)];
const compare = (a, b) =>
  a.map((value, at) => value - b[at]).find((difference, at) => Math.abs(difference) > 1e-9 * b[at]) ?? 0;

function valuesOf(problem, result) {
  const values = measure(problem, result);
  return ranked(NAMES.map((name) => values.find((each) => each.name === name)?.value ?? 0));
}

test.each([1n, 2n ** 40n])(
  'with the unit %s, it is never worse than the first, and mostly the best',
  async (unit) => {
    let best = 0;
    for (let seed = 0; seed < PROBLEMS; seed++) {
      const { problem } = randomOptimisation(1000 + 7 * seed, unit);
      const result = await plan(problem, { threads: 1 });
      expectValidAndMinimal(problem, result, isValid);
      const values = valuesOf(problem, result);
      const first = valuesOf(problem, await plan(problem, { threads: 1, first: true }));
      expect(compare(values, first), `seed ${seed}`).toBeLessThanOrEqual(0);
      const [optimum] = enumerateObjectiveValues(problem, NAMES).map(ranked).sort(compare);
      if (compare(values, optimum) === 0) best++;
    }
    expect(best / PROBLEMS).toBeGreaterThanOrEqual(0.95);
  },
);
