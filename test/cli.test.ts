import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { fleet } from '../bench/generate.js';
import { MAIN } from './support/command.js';
import { hardProblem } from './support/plans.js';

const COCOME = resolve('examples/cocome.yaml');
const TOO_SMALL = ['--set', 'defaults.servers.capacity.cpu=28', '--set', 'defaults.links.bandwidth=24'];

let cwd;
beforeEach(() => void (cwd = mkdtempSync(join(tmpdir(), 'safeberth cli '))));
afterEach(() => rmSync(cwd, { recursive: true }));

const run = (args, input = '') =>
  spawnSync(process.execPath, [MAIN, ...args], { cwd, input, encoding: 'utf8', maxBuffer: 2 ** 28 });
const write = (name, content) => writeFileSync(join(cwd, name), content);
const contentOf = (name) => readFileSync(join(cwd, name), 'utf8');

describe('plan', () => {
  test('writes the same plan to --out and with --json, and check accepts it', () => {
    const planned = run(['plan', COCOME, '--json', '--out', 'plan.json']);
    expect([planned.status, planned.stderr, planned.stdout]).toEqual([0, '', contentOf('plan.json')]);
    expect(readdirSync(cwd)).toEqual(['plan.json']);
    const checked = run(['check', COCOME, '--plan', '-', '--json'], planned.stdout);
    expect(checked.status).toBe(0);
    expect(JSON.parse(checked.stdout)).toMatchObject({
      valid: true,
      violations: [],
      protection: { components: { storeManager: [{ by: ['private-cloud'] }] } },
    });
  });

  test.each(['clingo', 'highs'])(
    'exits with 1 on a proof by %s, which prints nothing of its own',
    (solver) => {
      const { status, stdout, stderr } = run(['plan', COCOME, ...TOO_SMALL, '--json', '--solver', solver]);
      expect([status, JSON.parse(stdout).status, stderr]).toEqual([1, 'infeasible', '']);
    },
  );

  test('exits with 3 when time runs out, with a solver still at work', () => {
    const { status, stdout } = run(
      ['plan', '-', '--time-limit', '1.5', '--engine', 'exact'],
      JSON.stringify(hardProblem()),
    );
    expect([status, stdout]).toEqual([3, expect.stringMatching(/^Unknown/)]);
  });

  test('ends on Ctrl-C with the answer so far', async () => {
    write(
      'hard.json',
      JSON.stringify({
        ...hardProblem(),
        minimize: ['cost'],
        components: { ...hardProblem().components, slip: { needs: { cpus: 0 } } },
      }),
    );
    const child = spawn(process.execPath, [MAIN, 'plan', 'hard.json', '--json', '--time-limit', '1000'], {
      cwd,
    });
    let stdout = '';
    child.stdout.on('data', (chunk) => (stdout += chunk));
    // The warning about the slip shows that the run has begun.
    child.stderr.once('data', () => child.kill('SIGINT'));
    expect((await once(child, 'close'))[0]).toBe(3);
    expect(JSON.parse(stdout).reason).toMatch(/interrupted/);
  });

  test('summarises a large plan, unless asked for all', () => {
    const input = JSON.stringify(fleet(50, 1).problem);
    const summary = run(['plan', '-'], input).stdout;
    expect(summary).toMatch(/^Feasible: .* replicas.*What protects.*private-dc .*This is a summary/s);
    expect(summary.split('\n').length).toBeLessThan(70);
    expect(run(['plan', '-', '--all'], input).stdout.split('\n').length).toBeGreaterThan(400);
  });

  test('keeps control characters in names off the terminal, and colour off a pipe', () => {
    const { stdout } = run(
      ['plan', '-'],
      JSON.stringify({ components: { 'a\u001b[31m\nb': {} }, servers: { s: {} } }),
    );
    expect(stdout).toContain('a\\u001b[31m\\u000ab');
    expect(stdout).not.toContain('\u001b');
  });

  test('leaves --out alone on bad input, and never overwrites an input', () => {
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
    expect(run(['plan', COCOME, '--out', '/dev/full'])).toMatchObject({
      status: 4,
      stderr: expect.stringContaining('disk is full'),
    });
  });
});

test('check exits with 1 and lists the violations', () => {
  run(['plan', COCOME, '--out', 'plan.json']);
  const { status, stdout } = run(['check', COCOME, ...TOO_SMALL, '--plan', 'plan.json']);
  expect([status, stdout]).toEqual([1, expect.stringMatching(/^Invalid: .* has 28 cpu and is asked for/s)]);
});

test('files of format version 1 open', () => {
  const [problem, plan] = ['version-1.yaml', 'version-1.plan.json'].map((name) =>
    resolve('test/fixtures', name),
  );
  expect(run(['check', problem, '--plan', plan])).toMatchObject({ status: 0, stderr: '' });
  expect(run(['plan', problem]).status).toBe(0);
});

describe('import', () => {
  test('prints YAML that reads back as the same problem', () => {
    write(
      'odd.yaml',
      'components: { 1.10: { where: { v: 0123, w: no } }, "<<": {}, "a: b": {}, __proto__: {}, "null": { meta: ["~", null] } }',
    );
    for (const file of ['odd.yaml', resolve('test/fixtures/version-1.yaml')]) {
      const again = run(['import', '-', '--json'], run(['import', file]).stdout);
      expect([again.status, again.stdout]).toEqual([0, run(['import', file, '--json']).stdout]);
    }
  });

  test('merges a folder by name, and passes over plans and other files', () => {
    mkdirSync(join(cwd, 'sub'));
    write('sub/c.yaml', 'oops');
    write('b.JSON', '{"servers": {"s": {"cost": 2}}}');
    write('a.yml', 'servers: { s: { cost: 1 } }');
    write('notes.txt', 'oops');
    expect(run(['plan', '.', '--out', 'plan.json']).status).toBe(0);
    expect(run(['plan', '.', '--out', 'plan.json']).status).toBe(0);
    const { stdout, stderr } = run(['import', '.', '--json']);
    expect(JSON.parse(stdout).servers.s.cost).toBe(2);
    expect(stderr).toMatch(/sub: warning: .*plan.json: warning: skipped/s);
  });

  test.each([
    ['UTF-8 with a mark', (text) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16LE with no mark', (text) => Buffer.from(text, 'utf16le')],
    ['Windows-1252', (text) => Buffer.from(text.replace('€', '\x80'), 'latin1')],
  ])('reads %s', (_, encode) => {
    expect(
      JSON.parse(run(['import', '-', '--json'], encode('servers:\r\n  Zürich €: {}\r\n')).stdout).servers,
    ).toEqual({ 'Zürich €': {} });
  });
});

test.each([
  [[], /Usage/],
  [['paln'], /Did you mean plan/],
  [['plan'], /missing required argument/],
  [['plan', COCOME.replace('cocome', 'cocom')], /no such file or folder. Did you mean "cocome.yaml"/],
  [['plan', '.'], /found no .yaml/],
  [['plan', '-'], /holds no problem/],
  [['plan', '-', '-'], /only once/],
  [['plan', COCOME, '--time-limit', 'soon'], /Expected a number/],
  [['plan', COCOME, '--threads', '0'], /--threads must be/],
  [['plan', COCOME, '--engine', 'exakt'], /Did you mean "exact"/],
  [['plan', COCOME, '--out', 'missing/plan.json'], /cannot write it/],
  [['plan', COCOME, '--set', 'minimize=[moves]'], /needs an earlier plan/],
  [['check', COCOME], /--plan/],
  [['check', COCOME, '--plan', COCOME], /a problem file, not a plan/],
  [['check', COCOME, '--plan', '-'], /expected one plan/],
])('%j is bad usage', (args, message) => {
  const { status, stdout, stderr } = run(args);
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.each([['--help'], ['plan', '--help'], ['check', '--help'], ['import', '--help']])(
  '%s has examples',
  (...args) => {
    expect(run(args)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Examples:\n {2}safeberth /),
    });
  },
);

describe('objectives and changes', () => {
  const HYBRID = resolve('examples/hybrid.yaml');
  const json = (...args) => JSON.parse(run([...args, '--json']).stdout);

  test('check gives the values that plan claimed, and needs no earlier plan for a file that ranks moves', () => {
    const { objectives } = json(
      'plan',
      HYBRID,
      '--minimize',
      'cost, latency',
      '--gap',
      '0%',
      '--out',
      'now.json',
    );
    expect(objectives).toMatchObject([
      { name: 'cost', value: 0.75 },
      { name: 'latency', value: 14 },
    ]);
    const checked = json('check', HYBRID, '--plan', 'now.json', '--set', 'minimize=[latency, moves]');
    expect(checked.objectives[0]).toEqual({ name: 'latency', value: 14 });
    expect(json('check', HYBRID, '--plan', 'now.json', '--from', 'now.json').objectives).toContainEqual({
      name: 'moves',
      value: 0,
    });
  });

  test('a plan is updated in place, and is kept when there is no new one', () => {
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

  test('diff takes its plans by flag or by position, leads with an outage, and exits with 1 on an invalid new plan', () => {
    write(
      'p.yaml',
      'components: { a: { needs: { cpu: 3 } }, b: { needs: { cpu: 3 } } }\nservers: { x: { capacity: { cpu: 4 } }, y: { capacity: { cpu: 4 } } }',
    );
    for (const [a, b] of ['xy', 'yx', 'xx'])
      write(`${a}${b}.json`, JSON.stringify({ components: { a: { servers: [a] }, b: { servers: [b] } } }));
    const { status, stdout } = run(['diff', 'p.yaml', 'xy.json', 'yx.json']);
    expect([status, stdout.split('\n')[1]]).toEqual([
      0,
      expect.stringMatching(/^Outage: .* b must stop first/),
    ]);
    expect(run(['diff', 'p.yaml', '--from', 'xy.json', '--to', 'yx.json']).stdout).toBe(stdout);
    expect(run(['diff', 'p.yaml', 'xy.json', 'xx.json'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^Invalid: the new plan/),
    });
    expect(run(['diff', 'p.yaml', 'xy.json']).status).toBe(2);
  });

  test('tradeoff writes a valid plan for each point, and never among other files', () => {
    const args = ['tradeoff', HYBRID, '--minimize', 'cost,latency', '--out', 'plans'];
    expect(json(...args).points).toHaveLength(3);
    expect(
      readdirSync(join(cwd, 'plans')).map(
        (name) => run(['check', HYBRID, '--plan', join('plans', name)]).status,
      ),
    ).toEqual([0, 0, 0]);
    expect(run(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('new or an empty folder') });
  });

  test('export writes to standard output, a file or a folder, and never over an input', () => {
    const args = ['export', 'mps', HYBRID, '--minimize', 'latency', '--at-most', 'cost=0.75'];
    const { stdout } = run(args);
    run([...args, '--out', '.']);
    expect([stdout.includes('limit.cost'), contentOf('model.mps')]).toEqual([true, stdout]);
    expect([run([...args, '--out', HYBRID]).status, run([...args, '--at-most', 'cost']).status]).toEqual([
      2, 2,
    ]);
  });

  test.each([['cots'], ['moves']])('--minimize %s exits with 2, and lists the choices', (name) => {
    expect(run(['plan', HYBRID, '--minimize', name])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('controls, servers, cost, energy'),
    });
  });
});

describe('explaining', () => {
  const SMALL =
    'components: { db: { needs: { cpu: 3 } } }\nservers:\n  s: { capacity: { cpu: 2 } }\n  t: {}\n';
  beforeEach(() => write('app.yaml', SMALL));

  test('cites file and line, and saves repairs that plan takes back', () => {
    const { status, stdout } = run(['plan', 'app.yaml', '--json', '--repairs', 'fixes']);
    const { conflict, repairs } = JSON.parse(stdout);
    expect([status, conflict[0]]).toMatchObject([
      1,
      { path: '/servers/s/capacity/cpu', file: 'app.yaml', line: 3 },
    ]);
    expect(readdirSync(join(cwd, 'fixes'))).toHaveLength(repairs.length);
    for (const name of readdirSync(join(cwd, 'fixes')))
      expect(run(['plan', 'app.yaml', `fixes/${name}`]).status).toBe(0);
  });

  test('whatif and why have exit codes for a pipeline', () => {
    write('big.yaml', 'servers: { t: { capacity: { cpu: 3 } } }');
    const codes = [
      ['whatif', 'app.yaml', '--overlay', 'big.yaml', '--fail', 's'],
      ['whatif', 'app.yaml', 'big.yaml', '--each'],
      ['whatif', 'app.yaml', '--fail', 'u'],
      ['why', 'app.yaml', 'big.yaml', '--component', 'db'],
      ['why', 'app.yaml', '--component', 'db'],
      ['why', 'app.yaml', '--component', 'bd'],
    ].map((args) => run(args).status);
    expect(codes).toEqual([0, 1, 2, 0, 1, 2]);
  });

  test('whatif --each spreads a fleet over threads', { timeout: 120_000 }, () => {
    write('fleet.json', JSON.stringify(fleet(12, 1).problem));
    run(['plan', 'fleet.json', '--out', 'plan.json']);
    const args = ['whatif', 'fleet.json', '--plan', 'plan.json', '--each', 'server', '--json'];
    const { stdout, stderr } = run([...args, '--threads', '2', '--time-limit', '4']);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout).scenarios.map(({ name }) => name)).toEqual(
      Array.from({ length: 12 }, (_, at) => `node${at} fails`),
    );
  });
});

test('report and diagram take their format from --out, exit by the verdict, and never replace the plan', () => {
  run(['plan', COCOME, '--out', 'plan.json']);
  expect(run(['report', COCOME, '--plan', 'plan.json', '--out', 'a.MD']).status).toBe(0);
  expect(contentOf('a.MD')).toMatch(/^# Safeberth report\n\n\*\*Valid/);
  expect(run(['diagram', COCOME, ...TOO_SMALL, '--plan', 'plan.json', '--out', 'a.dot']).status).toBe(1);
  expect(contentOf('a.dot')).toContain('An invalid plan');
  expect(run(['report', COCOME, '--plan', 'plan.json', '--out', 'plan.json']).stderr).toContain(
    'one of the inputs',
  );
  expect(run(['whatif', COCOME, '--fail', 's5', '--svg', 'a.svg']).status).toBe(0);
  expect(contentOf('a.svg')).toContain('s5 fails');
});
