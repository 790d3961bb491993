import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check, exportModel, importProblem, plan } from '../../src/index.js';
import { lacksCbc, solveWithCbc } from '../support/cbc.js';
import { expectExplained } from '../support/explanations.js';
import { ENGINES, expectValidAndLean } from '../support/plans.js';

const sharedText = (name) =>
  readFileSync(new URL(`../../../shared/problems/${name}`, import.meta.url), 'utf8');
const cases = sharedText('cases.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

test.each(ENGINES)('%s gives the enumerated verdict on every case', async (_, options) => {
  expect(cases).toHaveLength(200);
  for (const { id, problem, feasible } of cases) {
    const result = await plan(problem, { ...options, explain: false });
    expect([id, result.status]).toEqual([id, feasible ? 'feasible' : 'infeasible']);
    if (feasible) expectValidAndLean(problem, result);
  }
});

test(
  'every infeasible case has a minimal conflict, and repairs that work',
  { timeout: 600_000 },
  async () => {
    for (const { id, problem } of cases.filter(({ feasible }) => !feasible)) {
      const result = await plan(problem);
      expect([id, result.minimal]).toEqual([id, true]);
      expectExplained(problem, result);
    }
  },
);

test('the search alone plans every feasible case', async () => {
  for (const { problem } of cases.filter(({ feasible }) => feasible)) {
    expectValidAndLean(problem, await plan(problem, { engine: 'search' }));
  }
});

/** Each objective alone, then the two that are ranked. */
const questionsOf = ({ best, ordered, from }) =>
  [...Object.entries(best).map(([name, value]) => ({ minimize: [name], values: [value] })), ordered].map(
    ({ minimize, values }) => ({
      options: { minimize, from: minimize.includes('moves') ? from : undefined },
      values: values.map((value) => expect.closeTo(value, 6)),
    }),
  );

test.each(ENGINES)('%s proves every enumerated optimum', { timeout: 600_000 }, async (_, engine) => {
  for (const each of cases.filter(({ feasible }) => feasible)) {
    for (const { options, values } of questionsOf(each)) {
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

test.skipIf(lacksCbc)(
  'CBC gives every verdict, and an optimum of each case, from the exported model',
  { timeout: 600_000 },
  () => {
    cases.forEach((each, at) => {
      const format = at % 2 === 0 ? 'lp' : 'mps';
      const { options, values } = each.feasible
        ? questionsOf(each)[(at >> 1) % 12]
        : { values: ['infeasible'] };
      expect([each.id, solveWithCbc(exportModel(each.problem, format, options), format)]).toEqual([
        each.id,
        values[0],
      ]);
    });
  },
);

async function planShared(name, options) {
  const { problem, warnings } = importProblem([{ name, text: sharedText(name) }]);
  const result = await plan(problem, { timeLimit: 200, ...options });
  expect(warnings).toEqual([]);
  expect(check(problem, result)).toEqual({ valid: true, violations: [] });
  return result;
}

test.each(['boutique-on-rediris.yaml', 'call-graph-on-hybrid-cloud.json'])(
  '%s gets a valid plan',
  async (name) => {
    expect((await planShared(name, { threads: 1 })).status).toBe('feasible');
  },
);

test.each([
  ['packing-u120_00.json', 48],
  ['packing-u120_08.json', 50],
  ['packing-t60_00.json', 20],
  ['packing-class6_60_3_0.json', 27],
  ['packing-class1_120_5_0.json', 32],
])('%s is proven to need %i servers', { timeout: 250_000 }, async (name, value) => {
  expect(await planShared(name)).toMatchObject({ status: 'optimal', objectives: [{ value, bound: value }] });
});

test.each([
  ['cloud-200x600.json', 169_230, 173_100],
  ['cloud-800x2400.json', 747_420, 847_740],
])('%s comes within 5%% of %i', { timeout: 250_000 }, async (name, atLeast, reached) => {
  const [{ value, bound }] = (await planShared(name, { gap: 0.04 })).objectives;
  expect(value / atLeast).toBeLessThan(1.05);
  expect(bound).toBeLessThanOrEqual(Math.min(value, reached));
});
