/** Tests the command `plan`. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fleet } from '../../../bench/generate.js';
import { COCOME, HYBRID, MAIN, scratch, TOO_SMALL } from '../../support/command.js';
import { hardProblem } from '../../support/plans.js';
import { IS_FULL_RUN } from '../../support/run-size.js';

describe('plan', () => {
  test('writes the same plan to --out and with --json, and check accepts it', () => {
    const { cwd, run, contentOf } = scratch();
    const planned = run(['plan', COCOME, '--json', '--out', 'plan.json']);
    expect([planned.status, planned.stderr, planned.stdout]).toEqual([0, '', contentOf('plan.json')]);
    expect(readdirSync(cwd)).toEqual(['plan.json']);
    const checked = run(['check', COCOME, '--plan', '-', '--json'], { input: planned.stdout });
    expect(checked.status).toBe(0);
    expect(JSON.parse(checked.stdout)).toMatchObject({
      valid: true,
      violations: [],
      protection: { components: { storeManager: [{ by: ['private-cloud'] }] } },
    });
  });

  test('says what the default plan prefers, and names flags that prove the best', () => {
    const { run } = scratch();
    const [, hint] = run(['plan', COCOME]).stdout.split('\n');
    expect(hint).toMatch(/^Preferred low fragility, cost, controls, then load\./);
    const proven = run(['plan', COCOME, ...hint.split(': ')[1].split(' ')]).stdout;
    expect(proven).toMatch(/^Optimal: .* with 4 controls/);
    for (const output of [proven, run(['plan', COCOME, '--first']).stdout])
      expect(output).not.toContain('Preferred');
  });

  test.each(['clingo', 'highs'])(
    'exits with 1 on a proof by %s, which prints nothing of its own',
    (solver) => {
      const { run } = scratch();
      const flags = ['--json', '--solver', solver, ...(IS_FULL_RUN ? [] : ['--no-explain'])];
      const { status, stdout, stderr } = run(['plan', COCOME, ...TOO_SMALL, ...flags]);
      expect([status, JSON.parse(stdout).status, stderr]).toEqual([1, 'infeasible', '']);
    },
  );

  test('exits with 3 when time runs out, with a solver still at work', () => {
    const { run } = scratch();
    const { status, stdout } = run(['plan', '-', '--time-limit', '1.5', '--engine', 'exact'], {
      input: JSON.stringify(hardProblem()),
    });
    expect([status, stdout]).toEqual([3, expect.stringMatching(/^Unknown/)]);
  });

  test('ends on Ctrl-C with the answer so far', async () => {
    const { cwd, write } = scratch();
    write(
      'hard.json',
      JSON.stringify({
        ...hardProblem(),
        minimize: ['cost'],
        components: { ...hardProblem().components, typo: { needs: { cpus: 0 } } },
      }),
    );
    const child = spawn(process.execPath, [MAIN, 'plan', 'hard.json', '--json', '--time-limit', '1000'], {
      cwd,
    });
    let stdout = '';
    child.stdout.on('data', (chunk) => (stdout += chunk));
    // The warning about the mistyped resource shows that the run has begun.
    child.stderr.once('data', () => child.kill('SIGINT'));
    expect((await once(child, 'close'))[0]).toBe(3);
    expect(JSON.parse(stdout).reason).toMatch(/interrupted/);
  });

  test('summarises a large plan, unless asked for all', () => {
    const { run } = scratch();
    const input = JSON.stringify(fleet(50, 1).problem);
    const summary = run(['plan', '-'], { input }).stdout;
    expect(summary).toMatch(/^Feasible: .* replicas.*What protects.*private-dc .*This is a summary/s);
    expect(summary.split('\n').length).toBeLessThan(70);
    expect(run(['plan', '-', '--all'], { input }).stdout.split('\n').length).toBeGreaterThan(400);
  });

  test('keeps control characters in names off the terminal, and colour off a pipe', () => {
    const { run } = scratch();
    const { stdout } = run(['plan', '-'], {
      input: JSON.stringify({ components: { 'a\u001b[31m\nb': {} }, servers: { s: {} } }),
    });
    expect(stdout).toContain('a\\u001b[31m\\u000ab');
    expect(stdout).not.toContain('\u001b');
  });

  test('leaves --out alone on bad input, and never overwrites an input', () => {
    const { write, run, contentOf } = scratch();
    write('plan.json', 'precious');
    write('p.yaml', 'servers: {}');
    expect(run(['plan', 'p.yaml', '--set', 'oops=1', '--out', 'plan.json']).status).toBe(2);
    expect(run(['plan', 'p.yaml', '--out', './p.yaml'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('one of the inputs'),
    });
    expect([contentOf('plan.json'), contentOf('p.yaml')]).toEqual(['precious', 'servers: {}']);
  });

  test.runIf(process.platform === 'linux')('exits with 4, no verdict, when the disk is full', () => {
    const { run } = scratch();
    expect(run(['plan', COCOME, '--out', '/dev/full'])).toMatchObject({
      status: 4,
      stderr: expect.stringContaining('disk is full'),
    });
  });
});

test('a plan is updated in place, and is kept when there is no new one', () => {
  const { run, contentOf } = scratch();
  run(['plan', HYBRID, '--minimize', 'cost', '--out', 'now.json']);
  const replan = (drain) =>
    run(['plan', HYBRID, '--from', 'now.json', '--out', 'now.json', '--drain', drain]);
  expect(replan('rack-1').status).toBe(0);
  const updated = contentOf('now.json');
  expect(updated).not.toContain('rack-1');
  expect(replan('rack-1,rack-2,confidential')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('left as it is'),
  });
  expect(contentOf('now.json')).toBe(updated);
});

test.each([['cots'], ['moves']])('--minimize %s exits with 2, and lists the choices', (name) => {
  const { run } = scratch();
  expect(run(['plan', HYBRID, '--minimize', name])).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('controls, servers, cost, energy'),
  });
});
