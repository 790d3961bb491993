/** Runs the soak against CP-SAT, on few problems. */
import { expect, test } from 'vitest';
import { runSoak } from './run-soak.js';

test('it finds no fault, and both sides prove an optimum', () => {
  const { status, stdout } = runSoak('middle', '12', '1');
  expect(stdout).toMatch(/^12 problems in \d+ s, 0 with a fault$/m);
  expect(stdout).toMatch(/^\| ours, against CP-SAT .* optimal .*\n(\|.*\n)*\| optimal /m);
  expect(status).toBe(0);
});
