/** Compares the engines with the known answers of 200 small cases. */
import { expect, test } from 'vitest';
import { measure, plan } from '../../../src/index.js';
import { ENGINES, expectValidAndMinimal } from '../../support/plans.js';
import { knownOptima, readCases } from '../../support/shared-data.js';

const cases = readCases();

test.each(ENGINES)('%s gives the enumerated verdict on every case', async (_, options) => {
  expect(cases).toHaveLength(200);
  for (const { id, problem, feasible } of cases) {
    const result = await plan(problem, { ...options, first: true, explain: false });
    expect([id, result.status]).toEqual([id, feasible ? 'feasible' : 'infeasible']);
    if (feasible) expectValidAndMinimal(problem, result);
  }
});

test('the search alone plans every feasible case', async () => {
  for (const { problem } of cases.filter(({ feasible }) => feasible)) {
    expectValidAndMinimal(problem, await plan(problem, { engine: 'search' }));
  }
});

test('the default plan is the best by its preferences on at least 95% of the feasible cases', async () => {
  const minimize = ['fragility', 'cost', 'controls'];
  const feasible = cases.filter((each) => each.feasible);
  let best = 0;
  for (const { problem } of feasible) {
    const values = measure(problem, await plan(problem));
    const { objectives } = await plan(problem, { minimize, timeLimit: 60 });
    const isOptimal = ({ name, bound }) =>
      values.find((each) => each.name === name).value <= bound * (1 + 1e-6);
    if (objectives.every(isOptimal)) best++;
  }
  expect(best / feasible.length).toBeGreaterThanOrEqual(0.95);
});

test.each(ENGINES)('%s proves every enumerated optimum', async (_, engine) => {
  for (const each of cases.filter(({ feasible }) => feasible)) {
    for (const { options, values } of knownOptima(each)) {
      const { status, objectives } = await plan(each.problem, { ...options, ...engine, timeLimit: 60 });
      expect([
        each.id,
        status,
        objectives.map(({ value }) => value),
        objectives.map(({ bound }) => bound),
      ]).toEqual([each.id, 'optimal', values, values]);
    }
  }
});
