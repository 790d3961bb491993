import { spawn, spawnSync } from 'node:child_process';
import { getEventListeners, once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { fleet, trees } from '../bench/generate.js';
import { diagram, plan, whatif } from '../src/index.js';
import { MAIN, scratch } from './support/command.js';
import { cocome, hardProblem } from './support/plans.js';

const COCOME = resolve('examples/cocome.yaml');

describe.skipIf(process.platform === 'win32')('where a file cannot be written to its end', () => {
  /** To the command, a limit on the size of files is a disk that fills. */
  const cramped = (cwd, ...args) =>
    spawnSync('sh', ['-c', 'ulimit -f 1; exec "$@"', 'sh', process.execPath, MAIN, ...args], {
      cwd,
      encoding: 'utf8',
    });
  const refused = {
    status: 4,
    stderr: expect.stringMatching(/error: cannot write it: the file would be larger/),
  };

  test.each(['plan', 'report', 'diagram'])('%s leaves the old one as it was', (command) => {
    const { cwd, write } = scratch();
    expect(cramped(cwd, command, COCOME, '--out', write('out', 'old'))).toMatchObject(refused);
    expect([readdirSync(cwd), readFileSync(join(cwd, 'out'), 'utf8')]).toEqual([['out'], 'old']);
  });

  test('an export leaves no folder, or the empty one that was there', () => {
    const { cwd, run } = scratch();
    run(['plan', COCOME, '--out', 'plan.json']);
    mkdirSync(join(cwd, 'there'));
    for (const out of ['new', 'there'])
      expect(cramped(cwd, 'export', 'tosca', COCOME, '--plan', 'plan.json', '--out', out)).toMatchObject(
        refused,
      );
    expect(readdirSync(cwd, { recursive: true }).sort()).toEqual(['plan.json', 'there']);
  });
});

test('a closed pipe is no verdict', async () => {
  const { cwd, write } = scratch();
  const child = spawn(
    process.execPath,
    [MAIN, 'plan', write('a.json', JSON.stringify(fleet(50, 1).problem)), '--json'],
    { cwd },
  );
  child.stdout.destroy();
  const [[status], message] = await Promise.all([once(child, 'close'), child.stderr.toArray()]);
  expect([status, message.join('')]).toEqual([
    4,
    'error: cannot write to standard output: the pipe was closed.\n',
  ]);
});

describe('where a worker', () => {
  /** Runs the command with each worker's script replaced. */
  function withWorkers(code, problem, ...args) {
    const { cwd, write, run } = scratch();
    const preload = `import threads from 'node:worker_threads'; import module from 'node:module';
      threads.Worker = class extends threads.Worker {
        constructor() { super(${JSON.stringify(code)}, { eval: true, execArgv: [], env: {}, resourceLimits: { maxOldGenerationSizeMb: 16 } }); }
      };
      module.syncBuiltinESMExports();`;
    const env = {
      ...process.env,
      NODE_OPTIONS: `--import=${pathToFileURL(join(cwd, write('preload.mjs', preload)))}`,
    };
    return run([...args, write('a.json', JSON.stringify(problem)), '--threads', '2'], { env });
  }

  test('runs out of memory, the answer is unknown and says why', () => {
    const { status, stderr } = withWorkers(
      'for (const all = []; ; ) all.push({});',
      cocome(28, 24),
      'plan',
      '--engine',
      'exact',
    );
    expect([status, stderr]).toEqual([3, expect.stringMatching(/warning: clingo failed: .*memory/)]);
  });

  test('of a second search dies, the first goes on', () => {
    const { status, stderr } = withWorkers(
      'process.exit(9)',
      hardProblem(),
      'plan',
      '--engine',
      'search',
      '--time-limit',
      '8',
    );
    expect([status, stderr]).toEqual([3, 'warning: A second search failed: its thread ended with code 9.\n']);
  });

  test('of whatif dies, the command fails and gives no verdict', () => {
    const { status, stdout, stderr } = withWorkers(
      'process.exit(9)',
      fleet(50, 1).problem,
      'whatif',
      '--each',
      '--time-limit',
      '20',
    );
    expect([status, stdout, stderr]).toEqual([
      4,
      '',
      expect.stringContaining("a scenario's thread ended with code 9"),
    ]);
  });
});

test('calls at the same time give what each gives alone, and one that is aborted ends no other', async () => {
  const calls = [
    ...[1, 2, 3].map((seed) => () => plan(trees(60, 30, seed), { threads: 1, seed })),
    ...['clingo', 'highs'].map(
      (solver) => () => plan(cocome(35, 30), { threads: 1, engine: 'exact', solver }),
    ),
    () => plan(cocome(28, 24), { threads: 1, explain: false }),
    () => diagram(cocome(35, 30), { threads: 1 }),
  ];
  const alone = [];
  for (const call of calls) alone.push(await call());
  const aborted = plan(hardProblem(), { engine: 'exact', signal: AbortSignal.timeout(300) });
  expect(await Promise.all(calls.map((call) => call()))).toEqual(alone);
  expect((await aborted).status).toBe('unknown');
});

test('a signal that serves many calls is left with no listener', async () => {
  const { signal } = new AbortController();
  await plan(cocome(35, 30), { signal });
  await whatif(cocome(60, 60), { each: 'link' }, { signal, threads: 1, explain: false });
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('a thousand calls in a row keep nothing', () => {
  const program = `
    import { plan } from 'safeberth';
    const problem = (at) => ({
      components: { ['a' + at]: { needs: { cpu: 1 }, replicas: 200, meta: 'x'.repeat(20000) + at } },
      servers: { ['s' + at]: { capacity: { cpu: at % 5 ? 200 : 199 } } },
    });
    const heapAfter = async (from, to) => {
      for (let at = from; at < to; at++) await plan(problem(at), { engine: at % 50 === 1 ? 'exact' : 'auto' });
      gc();
      return process.memoryUsage().heapUsed;
    };
    const before = await heapAfter(0, 300);
    console.log((await heapAfter(300, 1300)) - before);`;
  const { stdout, status } = spawnSync(
    process.execPath,
    ['--expose-gc', '--input-type=module', '-e', program],
    { encoding: 'utf8' },
  );
  expect(status).toBe(0);
  // Code that is compiled late takes some. One problem kept for each call would be ten times this.
  expect(Number(stdout)).toBeLessThan(2e6);
});
