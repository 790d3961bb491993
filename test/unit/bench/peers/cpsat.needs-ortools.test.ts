/** Tests the benchmark's model on CP-SAT against known optima and against enumeration. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { random } from '../../../../bench/generate.js';
import { CPSAT_PROFILES } from '../../../../bench/peers/cpsat-profiles.js';
import { startCpSat } from '../../../../bench/peers/cpsat.js';
import { UnsupportedRequest } from '../../../../bench/peers/python-peer.js';
import { check, plan } from '../../../../src/index.js';
import { hasPlan } from '../../../support/enumerator.js';
import { example } from '../../../support/examples.js';
import { OBJECTIVES } from '../../../support/optima.js';
import { EXACT_FIT } from '../../../support/peer-problems.js';
import { problemsThatVaryIn } from '../../../support/random-optimisation.js';
import { randomProblem } from '../../../support/random-problem.js';
import { forRandomSeeds, propertySettings } from '../../../support/run-size.js';

let cpSat;
beforeAll(async () => {
  cpSat = await startCpSat();
});
afterAll(() => cpSat.close());

async function expectOptima(request, values) {
  const { status, objectives, plan: found } = await cpSat.solve({ ...request, timeLimit: 300 });
  expect(status).toBe('optimal');
  expect(check(request.problem, found).violations).toEqual([]);
  const close = values.map((value) => expect.closeTo(value, 6));
  expect(objectives).toEqual(
    request.minimize.map((name, at) => ({ name, value: close[at], bound: close[at] })),
  );
}

test('its verdicts are those of enumeration', () =>
  forRandomSeeds(propertySettings({ quick: 100, full: 400 }), async (seed) => {
    const problem = randomProblem(seed, random(seed).pick([1n, 2n ** 40n]));
    const { status, plan: found } = await cpSat.solve({ problem });
    expect(status).toBe(hasPlan(problem) ? 'feasible' : 'infeasible');
    if (found) expect(check(problem, found).violations).toEqual([]);
  }));

test.each(OBJECTIVES)('its least %s is that of enumeration', async (objective) => {
  for (const { problem, from, optimum } of problemsThatVaryIn(objective, 4))
    await expectOptima({ problem, from, minimize: [objective] }, [optimum]);
});

test('it minimises objectives in order, and places components that it has merged', () =>
  expectOptima({ problem: EXACT_FIT, minimize: ['cost', 'peak.cpu'] }, [7, 1]));

test.each(Object.keys(CPSAT_PROFILES))(
  'with the profile %s and a hint, CoCoME gets 4 controls',
  async (name) => {
    const problem = example('cocome');
    const hint = await plan(problem, { first: true });
    await expectOptima({ problem, minimize: ['controls'], hint, threads: 2, ...CPSAT_PROFILES[name] }, [4]);
  },
);

test('it refuses what it cannot express, and goes on', async () => {
  await expect(cpSat.solve({ problem: { ...EXACT_FIT, groups: {} } })).rejects.toThrow(UnsupportedRequest);
  expect(await cpSat.solve({ problem: EXACT_FIT })).toMatchObject({ status: 'feasible' });
});
