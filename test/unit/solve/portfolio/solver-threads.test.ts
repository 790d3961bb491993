/** Tests the portfolio with solver threads that crash or give wrong answers. */
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readDocument } from '../../../../src/api/read.js';
import { nodeRuntime, startNodeThread } from '../../../../src/runtime/node.js';
import { createContext } from '../../../../src/solve/core/run.js';
import { prepareRun, solve } from '../../../../src/solve/solve.js';
import { range } from '../../../../src/util/collections.js';
import { cocome } from '../../../support/plans.js';

const crashing = (_, listener) => startNodeThread(resolve('test/support/crashing-worker.js'), listener);

async function solveWith(startThread, document, options, hooks = {}) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const context = createContext({ ...nodeRuntime, cores: 1, startThread }, { onWarning, ...hooks });
  const { goal, run } = prepareRun(readDocument(document).problem, options, context);
  return { ...(await solve(readDocument(document).problem, goal, run)), warnings };
}

test('an easy problem never loads a solver', async () => {
  let opened = 0;
  const { plan } = await solveWith(() => opened++, cocome(35, 30), { threads: 4 });
  expect([plan.status, opened]).toEqual(['feasible', 0]);
});

test('when one solver crashes, the other answers', async () => {
  const starters = [crashing, nodeRuntime.startThread];
  const { plan, warnings } = await solveWith((...args) => starters.shift()(...args), cocome(28, 24), {});
  expect(plan).toMatchObject({ status: 'infeasible', reason: expect.stringContaining('HiGHS') });
  expect(warnings).toEqual(['clingo failed: out of luck.']);
});

test('when both crash, the answer is unknown and says why', async () => {
  const { plan } = await solveWith(crashing, cocome(28, 24), { engine: 'exact' });
  expect(plan.status).toBe('unknown');
  expect(plan.reason).toMatch(/clingo failed: out of luck.*HiGHS failed: its thread ended with code 7/);
});

test('a wrong plan from a solver never leaves', async () => {
  const none = (count) => Array(count).fill([]);
  const on = { components: none(8), connectors: none(8), servers: none(5), links: none(4) };
  const solution = { serverOf: new Int32Array(8), linkOf: new Int32Array(8).fill(-1), on };
  const lying = (_, { onMessage }) => ({ post: () => onMessage({ kind: 'plan', solution }), terminate() {} });
  await expect(solveWith(lying, cocome(35, 30), { engine: 'exact' })).rejects.toThrow(
    /checker refused.*s1 has 35 cpu/,
  );
});

/** A ring of 60 components on six servers, whose least traffic no bound proves at once. */
const RING = {
  defaults: { components: { needs: { cpu: 1 } }, servers: { capacity: { cpu: 11 } } },
  components: Object.fromEntries(range(60).map((at) => [`c${at}`, {}])),
  connectors: Object.fromEntries(
    range(60).flatMap((at) => [1, 7].map((step) => [`c${at} -- c${(at + step) % 60}`, { bandwidth: 1 }])),
  ),
  servers: Object.fromEntries(range(6).map((at) => [`s${at}`, {}])),
  links: { net: { between: [{}, {}] } },
};
const TWO_SEARCHES = { minimize: ['traffic'], engine: 'search', threads: 2, timeLimit: 60 };

test('a second thread searches for a better plan, and the best of both is the answer', async () => {
  const [controller, replies] = [new AbortController(), []];
  const watched = (script, listener) =>
    nodeRuntime.startThread(script, {
      ...listener,
      onMessage(message) {
        listener.onMessage(message);
        if (message.kind !== 'update' && replies.push(message) === 2) controller.abort();
      },
    });
  const { plan, warnings } = await solveWith(watched, RING, TWO_SEARCHES, { signal: controller.signal });
  expect([replies.length >= 2, warnings]).toEqual([true, []]);
  expect(plan.objectives[0].value).toBeLessThanOrEqual((replies[0].value ?? Infinity) + 1e-6);
});

test('when the second search crashes, the first goes on', async () => {
  const [controller, warnings] = [new AbortController(), []];
  const onWarning = ({ message }) => warnings.push(message) && controller.abort();
  const { plan } = await solveWith(crashing, RING, TWO_SEARCHES, { signal: controller.signal, onWarning });
  expect([plan.status, warnings]).toEqual(['feasible', [expect.stringContaining('A second search failed')]]);
});
