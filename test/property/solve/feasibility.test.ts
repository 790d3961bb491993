/** Compares each engine's verdict with the enumerator's. */
import { describe, expect, test } from 'vitest';
import { plan } from '../../../src/index.js';
import { hasPlan, isValid } from '../../support/enumerator.js';
import { ENGINES, expectValidAndMinimal } from '../../support/plans.js';
import { randomProblem } from '../../support/random-problem.js';
import { forRandomSeeds, propertySettings } from '../../support/run-size.js';

const settings = propertySettings({ quick: 60, full: 250 });
const { numRuns } = settings;

describe.each([
  ['small amounts', 1n],
  ['amounts past 2^53', 10n ** 15n + 7n],
])('on random problems with %s', (_, unit) => {
  test('every engine agrees with the enumerator, and leaves no unnecessary control', async () => {
    const verdicts = { feasible: 0, infeasible: 0 };
    await forRandomSeeds(settings, async (seed) => {
      const problem = randomProblem(seed, unit);
      const expected = hasPlan(problem) ? 'feasible' : 'infeasible';
      verdicts[expected]++;
      for (const [engine, options] of ENGINES) {
        const result = await plan(problem, { ...options, seed, first: true, explain: false });
        expect([engine, result.status]).toEqual([engine, expected]);
        if (expected === 'feasible') expectValidAndMinimal(problem, result, isValid);
      }
      // The search proves nothing, and may miss a fit to the last thousandth.
      const searched = await plan(problem, {
        engine: 'search',
        threads: 1,
        seed,
        explain: false,
        timeLimit: 0.01,
      });
      expect([expected, 'unknown']).toContain(searched.status);
      if (searched.status === 'feasible') expectValidAndMinimal(problem, searched, isValid);
    });
    expect(Math.min(verdicts.feasible, verdicts.infeasible)).toBeGreaterThan(numRuns / 5);
  });
});
