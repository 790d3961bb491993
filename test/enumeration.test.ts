import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { random } from '../bench/generate.js';
import { check, plan } from '../src/index.js';
import { arbitraryPlan, hasPlan, isValid } from './support/enumerator.js';
import { ENGINES, expectValidAndLean } from './support/plans.js';
import { randomProblem } from './support/random-problem.js';
import { propertySettings } from './support/soak.js';

const settings = propertySettings(250);
const { numRuns } = settings;
const seeds = fc.noBias(fc.nat());
const timeout = 1000 * numRuns;

describe.each([
  ['small amounts', 1n],
  ['amounts past 2^53', 10n ** 15n + 7n],
])('on random problems with %s', (_, unit) => {
  test(
    'every engine agrees with the enumerator, and leaves no unnecessary control',
    { timeout },
    async () => {
      const verdicts = { feasible: 0, infeasible: 0 };
      await fc.assert(
        fc.asyncProperty(seeds, async (seed) => {
          const problem = randomProblem(seed, unit);
          const expected = hasPlan(problem) ? 'feasible' : 'infeasible';
          verdicts[expected]++;
          for (const [engine, options] of ENGINES) {
            const result = await plan(problem, { ...options, seed, explain: false });
            expect([engine, result.status]).toEqual([engine, expected]);
            if (expected === 'feasible') expectValidAndLean(problem, result, isValid);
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
          if (searched.status === 'feasible') expectValidAndLean(problem, searched, isValid);
        }),
        settings,
      );
      expect(Math.min(verdicts.feasible, verdicts.infeasible)).toBeGreaterThan(numRuns / 5);
    },
  );

  test('the checker agrees with the enumerator on arbitrary plans', { timeout }, () => {
    let valid = 0;
    fc.assert(
      fc.property(seeds, (seed) => {
        const [problem, r] = [randomProblem(seed, unit), random(seed + 1)];
        for (let i = 0; i < 20; i++) {
          const candidate = arbitraryPlan(problem, r);
          const expected = isValid(problem, candidate);
          expect(check(problem, candidate).valid).toBe(expected);
          if (expected) valid++;
        }
      }),
      settings,
    );
    expect(valid).toBeGreaterThan(numRuns / 2);
  });
});
