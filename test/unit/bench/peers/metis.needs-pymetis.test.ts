/** Tests the benchmark's METIS on a known optimum. */
import { expect, onTestFinished, test } from 'vitest';
import { startMetis } from '../../../../bench/peers/metis.js';
import { readPlain } from '../../../../bench/peers/plain-problem.js';
import { measure } from '../../../../src/index.js';
import { ringOfCliques } from '../../../support/peer-problems.js';

test('METIS cuts only the ring between cliques', async () => {
  const metis = await startMetis();
  onTestFinished(() => metis.close());
  const problem = ringOfCliques();
  const { plain, toPlan } = readPlain(problem, 'traffic');
  const { best } = await metis.solve({ problem: plain, seconds: 0.1, firstSeed: 1 });
  expect(best.value).toBe(4);
  expect(measure(problem, toPlan(best.hosts))).toContainEqual({ name: 'traffic', value: 4 });
});
