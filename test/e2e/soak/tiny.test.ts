/** Runs the soak against the enumerator, on few problems. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { plan } from '../../../src/index.js';
import { IS_FULL_RUN } from '../../support/run-size.js';
import { runSoak } from './run-soak.js';

test('it finds no fault, and says what it covered', () => {
  const problems = IS_FULL_RUN ? '900' : '60';
  const { status, stdout } = runSoak('tiny', problems, '1');
  expect(stdout).toMatch(new RegExp(`^${problems} problems in \\d+ s, 0 with a fault$`, 'm'));
  expect(stdout).toMatch(/^\| all( +\| +[1-9]\d*){3} \|$/m);
  expect(status).toBe(0);
});

test.runIf(IS_FULL_RUN)(
  'it finds a planted fault, and keeps a problem that repeats it and shrinks',
  async () => {
    const planted = [
      '--in',
      'src/solve/core/incumbent.ts',
      '--replace',
      'bound - 1e-6',
      '--with',
      'bound + 1e-6',
    ];
    const found = runSoak('tiny', '100', '1', ...planted);
    expect(found.status).toBe(1);
    const [, file] = /^seed \d+, (.*)$/m.exec(found.stdout);

    const replayed = runSoak('replay', file, ...planted);
    expect(replayed.status).toBe(1);
    const [, shrunk] = /^shrunk to (.*)$/m.exec(replayed.stdout);
    expect(readFileSync(shrunk).length).toBeLessThan(readFileSync(file).length);
    expect(runSoak('replay', shrunk)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('no fault'),
    });
    const opened = await plan(JSON.parse(readFileSync(shrunk, 'utf8')), { minimize: [] });
    expect(opened.status).toBe('feasible');
  },
);

test('it refuses a number of problems that is none', () => {
  expect(runSoak('tiny', 'many')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('PROBLEMS must be a whole number'),
  });
});
