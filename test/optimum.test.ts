import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { random } from '../bench/generate.js';
import { plan, tradeoff } from '../src/index.js';
import { arbitraryPlan, hasPlan, isValid } from './support/enumerator.js';
import { OBJECTIVES, valuePairs } from './support/optima.js';
import { ENGINES, expectValidAndLean } from './support/plans.js';
import { randomProblem, withPrices } from './support/random-problem.js';
import { propertySettings } from './support/soak.js';

const settings = propertySettings(70);
const { numRuns } = settings;
const timeout = 3000 * numRuns;

/** A feasible problem, two objectives, and an earlier plan whose replica counts may be out of date. */
function draw(seed, unit) {
  while (!hasPlan(randomProblem(seed, unit))) seed++;
  const [problem, r] = [withPrices(randomProblem(seed, unit), seed), random(seed + 1)];
  const from = arbitraryPlan(problem, r);
  for (const entry of Object.values(from.components))
    if (r.chance(0.3))
      entry.servers = r.pick([
        entry.servers.slice(1),
        [...entry.servers, 's0'],
        [...entry.servers.slice(1), 'gone'],
      ]);
  return { problem, r, from, minimize: r.shuffled(OBJECTIVES).slice(0, 2) };
}

const least = (pairs, at) => Math.min(...pairs.map((pair) => pair[at]));
const faults = (warnings) => (warning) =>
  /Safeberth|failed/.test(warning.message) && warnings.push(warning.message);

/** No bound is above the optimum, and no value below it; `optimal` is within one part in a million of it. */
function expectHonest({ status, objectives: [first, second] }, pairs) {
  const within = (share) => pairs.filter(([value]) => value <= first.value * (1 + share));
  expect(
    pairs.some(([a, b]) => Math.abs(a - first.value) <= 1e-11 * a && Math.abs(b - second.value) <= 1e-11 * b),
  ).toBe(true);
  expect(first.bound).toBeLessThanOrEqual(least(pairs, 0) * (1 + 1e-10));
  expect(second.bound).toBeLessThanOrEqual(least(within(1e-12), 1) * (1 + 1e-10));
  if (status !== 'optimal') return;
  expect(first.value).toBeLessThanOrEqual(least(pairs, 0) * (1 + 1e-6));
  expect(second.value).toBeLessThanOrEqual(least(within(1e-12), 1) * (1 + 1e-6));
}

test('HiGHS proves no false optimum where its presolve would', async () => {
  const seed = 1128160371;
  const { problem } = draw(seed, 1n);
  const result = await plan(problem, { minimize: ['traffic'], engine: 'exact', solver: 'highs', seed });
  expect(result).toMatchObject({ status: 'optimal', objectives: [{ value: 2.5 }] });
});

describe.each([
  ['small amounts', 1n],
  ['terabytes that differ by a thousandth', 2n ** 40n],
])('on random problems with %s', (_, unit) => {
  const property = (check) =>
    fc.assert(
      fc.asyncProperty(fc.noBias(fc.nat()), (seed) => check(draw(seed, unit), seed)),
      settings,
    );

  test('every engine proves the enumerated optimum, and no bound exceeds it', { timeout }, () =>
    property(async ({ problem, minimize, from }, seed) => {
      const pairs = valuePairs(problem, minimize, from);
      const warnings = [];
      const options = {
        minimize,
        seed,
        from: minimize.includes('moves') ? from : undefined,
        onWarning: faults(warnings),
      };
      for (const [engine, more] of ENGINES) {
        const result = await plan(problem, { ...options, ...more, timeLimit: 60 });
        expect([engine, result.status, warnings]).toEqual([engine, 'optimal', []]);
        expectHonest(result, pairs);
        expectValidAndLean(problem, result, isValid);
      }
      // With a gap of 1, the search stops at its first plan and at the bounds that counting gives.
      expectHonest(await plan(problem, { ...options, gap: 1 }), pairs);
    }),
  );

  test('drains, pins and a limit on moves give the enumerated verdict and optimum', { timeout }, () =>
    property(async ({ problem, r, from, minimize: [objective] }, seed) => {
      const minimize = objective === 'moves' ? ['moves', 'cost'] : [objective, 'moves'];
      const [drain, pin] = [r.pick([[], ['s0'], ['s1']]), r.pick([[], ['c0']])];
      const maxMoves = r.pick([undefined, 0, 1, 2]);
      const stays = (name, now) => {
        const left = [...from.components[name].servers];
        const most = Math.min(left.length, now.length);
        return (
          now.filter((server) => left.includes(server) && left.splice(left.indexOf(server), 1)).length ===
          most
        );
      };
      const allows = (servers, moves) =>
        !Object.values(servers).flat().includes(drain[0]) &&
        pin.every((name) => stays(name, servers[name])) &&
        !(moves > maxMoves);
      const pairs = valuePairs(problem, minimize, from, allows);
      const result = await plan(problem, { minimize, from, drain, pin, maxMoves, seed, timeLimit: 60 });
      expect(result.status).toBe(pairs.length > 0 ? 'optimal' : 'infeasible');
      if (pairs.length > 0) expectHonest(result, pairs);
    }),
  );

  test('a complete trade-off holds every plan that no other beats, and no other', { timeout }, () =>
    property(async ({ problem, minimize, from }, seed) => {
      const pairs = valuePairs(problem, minimize, from);
      const { complete, points } = await tradeoff(problem, { minimize, from, seed, timeLimit: 600 });
      const covers = (a, b, slack) => a[0] <= b[0] * (1 + slack) && a[1] <= b[1] * (1 + slack);
      expect(complete).toBe(true);
      expect(pairs.filter((pair) => !points.some(({ values }) => covers(values, pair, 4e-6)))).toEqual([]);
      for (const { values, plan: each } of points) {
        expect(pairs.filter((pair) => covers(pair, values, 1e-12) && !covers(values, pair, 4e-6))).toEqual(
          [],
        );
        expectValidAndLean(problem, each, isValid);
      }
    }),
  );
});
