import { describe, expect, test } from 'vitest';
import { fleet, trees } from '../bench/generate.js';
import { check, InputError, plan } from '../src/index.js';
import { cocome, ENGINES, expectValidAndLean, hardProblem, switchedOn, yaml } from './support/plans.js';

const table = (prefix, count, entry) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`${prefix}${i}`, entry(i)]));
const packing = (needs, capacities) => ({
  components: table('c', needs.length, (i) => ({ needs: { cpu: needs[i] } })),
  servers: table('s', capacities.length, (i) => ({ capacity: { cpu: capacities[i] } })),
});

describe.each(ENGINES)('with %s', (_, options) => {
  test.each([
    [60, 40],
    [49, 37],
    [39, 35],
    [35, 30],
  ])('CoCoME has a plan at %d cpu and %d bandwidth', async (cpu, bandwidth) => {
    expectValidAndLean(cocome(cpu, bandwidth), await plan(cocome(cpu, bandwidth), options));
  });

  test('CoCoME has none at 28 and 24', async () => {
    expect((await plan(cocome(28, 24), options)).status).toBe('infeasible');
  });

  test("the article's smallest example ends with exactly one control on", async () => {
    const problem = yaml(`
      components: { c: { needs: { cpu: 5 }, sensitive: true, controls: { a: { overhead: { cpu: 1 } } } } }
      servers: { s: { capacity: { cpu: 10 }, controls: { b: { overhead: { cpu: 1 } } } } }`);
    expect(switchedOn(await plan(problem, options))).toHaveLength(1);
  });

  test.each([
    ['0.1 and 0.2 fit in 0.3', [0.1, 0.2], [0.3], 'feasible'],
    ['a thousandth too much does not', [0.1, 0.201], [0.3], 'infeasible'],
    ['what one at a time misses is found', [5, 4, 4, 3, 2, 2], [10, 10], 'feasible'],
    [
      'petabytes fit to the thousandth',
      ['1Pi', '1m', '3Pi', '2Pi', '2Pi', '2m'],
      ['4503599627370496001m', '4503599627370496002m'],
      'feasible',
    ],
    [
      'and not a thousandth further',
      ['1Pi', '3m', '3Pi', '2Pi', '2Pi'],
      ['4503599627370496001m', '4503599627370496002m'],
      'infeasible',
    ],
  ])('%s', async (_, needs, capacities, status) => {
    expect((await plan(packing(needs, capacities), options)).status).toBe(status);
  });

  test('flows are split over parallel links, with routes', async () => {
    const problem = yaml(`
      components: { a: { replicas: 2, where: { name: s } }, b: { where: { name: t } } }
      connectors: { a -- b: { bandwidth: 10 } }
      servers: { s: {}, t: {} }
      links: { one: { between: [s, t], bandwidth: 5 }, two: { between: [t, s], bandwidth: 5 } }`);
    const result = await plan(problem, options);
    expectValidAndLean(problem, result);
    expect(result.connectors['a -- b'].routes.map(([, , link]) => link).sort()).toEqual(['one', 'two']);
  });

  test('a control that is only there to satisfy a "not" of another goes too', async () => {
    const problem = yaml(`
      components: { a: { sensitive: x or not y, controls: { x: {}, y: { overhead: { cpu: 1 } } } } }
      servers: { s: { capacity: { cpu: 1 } } }`);
    expect(switchedOn(await plan(problem, options))).toEqual([]);
  });

  test('a control that a connector forces on is counted in a formula', async () => {
    const problem = yaml(`
      components:
        a: { sensitive: enc or not sidecar, controls: { enc: { overhead: { cpu: 1 } }, sidecar: { overhead: { cpu: 1 } } } }
        b: { controls: { sidecar: { alwaysOn: true } } }
      connectors: { a -- b: { sensitive: true, protectLocal: true, controls: { mtls: { ends: sidecar } } } }
      servers: { s: { capacity: { cpu: 2 } } }`);
    expect((await plan(problem, options)).components.a.controls).toEqual(['enc', 'sidecar']);
  });

  test('forty controls on one component are no obstacle', async () => {
    const controls = table('k', 40, (i) => ({ overhead: { cpu: 1 + (i % 2) } }));
    const sensitive = Array.from({ length: 20 }, (_, i) => `(k${2 * i} or k${2 * i + 1})`).join(' and ');
    const problem = (cpu) => ({
      components: { a: { sensitive, controls } },
      servers: { s: { capacity: { cpu } } },
    });
    expectValidAndLean(problem(20), await plan(problem(20), options));
    expect((await plan(problem(19), options)).status).toBe('infeasible');
  });

  test('a hub with more neighbours than there is room around any server is refuted by counting', async () => {
    const star = (leaves) => ({
      ...packing(Array(leaves + 1).fill(1), Array(9).fill(2)),
      connectors: table('k', leaves, (i) => ({ between: ['c0', `c${i + 1}`] })),
      links: table('l', 8, (i) => ({ between: [`s${i}`, `s${i + 1}`] })),
    });
    expectValidAndLean(star(5), await plan(star(5), options));
    expect(await plan(star(6), options)).toMatchObject({
      status: 'infeasible',
      reason: expect.stringMatching(/Wherever c0 is/),
    });
  });

  test('nothing to place is a plan', async () => {
    expect((await plan({}, options)).status).toBe('feasible');
    expect((await plan({ components: { a: { replicas: 0 } } }, options)).components.a.servers).toEqual([]);
  });

  test('one thread and one seed give the same bytes', async () => {
    const run = async () => JSON.stringify(await plan(trees(12, 8, 3), { ...options, threads: 1, seed: 7 }));
    expect(await run()).toBe(await run());
  });

  test('a limit that runs out gives unknown', async () => {
    const result = await plan(hardProblem(), { ...options, timeLimit: 1 });
    expect(result).toMatchObject({ status: 'unknown', reason: expect.stringContaining('time limit of 1 s') });
  });

  test('the signal ends a run that has no limit, after progress was reported', async () => {
    const controller = new AbortController();
    const onProgress = ({ running }) =>
      running.some((each) => ['clingo', 'highs'].includes(each)) && controller.abort();
    const result = await plan(hardProblem(), {
      ...options,
      timeLimit: Infinity,
      signal: controller.signal,
      onProgress,
    });
    expect(result).toMatchObject({ status: 'unknown', reason: expect.stringContaining('interrupted') });
  });
});

describe('presolve refutes, with its reason', () => {
  test.each([
    [packing(Array(4).fill(3), [5, 5, 5]), /^4 replicas .* 3 cpu each, .* room for 3 of them/],
    [packing(Array(3001).fill(3), Array(3000).fill(5)), /^3,001 replicas .* room for 3000/],
    [packing([4, 3, 2], [4, 4]), /at least 9 cpu, .* have 8 cpu/],
    [
      { components: { a: { sensitive: true } }, servers: { s: {} } },
      /No server can host a: on s, it cannot be protected/,
    ],
    [{ components: { a: {} } }, /No server can host a: there are none/],
    [
      {
        components: { a: { replicas: 31 } },
        servers: table('s', 30, () => ({})),
        rules: { r: { apart: ['a'] } },
      },
      /31 replicas, and 30 servers/,
    ],
    [
      {
        components: { a: { where: { name: 's' } }, b: { where: { name: 't' } } },
        connectors: { 'a -- b': {} },
        servers: { s: {}, t: {} },
      },
      /a -- b has no way/,
    ],
    [
      {
        components: {
          a: { replicas: 0, controls: { x: { alwaysOn: true, excludes: 'y' }, y: { alwaysOn: true } } },
        },
      },
      /exclude each other/,
    ],
  ])('case %#', async (problem, reason) => {
    expect(await plan(problem, { engine: 'search' })).toMatchObject({
      status: 'infeasible',
      reason: expect.stringMatching(reason),
    });
    expect(await plan(problem, { explain: false })).not.toHaveProperty('reason');
  });
});

test('the search alone never says infeasible for want of luck', async () => {
  expect((await plan(cocome(28, 24), { engine: 'search', timeLimit: 0.3 })).status).toBe('unknown');
});

test.each([1, 2, 3])('auto ends with a proof on %d threads', async (threads) => {
  expect((await plan(hardProblem(5), { threads, timeLimit: 200 })).status).toBe('infeasible');
});

test.each([
  ['fleet 50', fleet(50, 1).problem],
  ['fleet 500', fleet(500, 1).problem],
  [
    'a replica on each of 8,000 servers',
    {
      components: { a: { replicas: 8000 } },
      servers: table('s', 8000, () => ({})),
      rules: { r: { apart: ['a'] } },
    },
  ],
  ['trees 80 × 30', trees(80, 30, 1)],
  ['trees 200 × 200', trees(200, 200, 1)],
])('the search plans %s', async (_, problem) => {
  const result = await plan(problem, { engine: 'search', timeLimit: 200 });
  expect(check(problem, result)).toEqual({ valid: true, violations: [] });
});

test('a problem too large to model says so', async () => {
  const result = await plan(fleet(500, 1).problem, { engine: 'exact' });
  expect(result).toMatchObject({ status: 'unknown', reason: expect.stringContaining('too large') });
});

test('calls at the same time do not disturb each other, nor their input', async () => {
  const problems = [cocome(35, 30), cocome(28, 24), cocome(39, 35), cocome(28, 24)];
  const before = JSON.stringify(problems);
  const results = await Promise.all(problems.map((problem) => plan(problem, { engine: 'exact' })));
  expect(results.map(({ status }) => status)).toEqual(['feasible', 'infeasible', 'feasible', 'infeasible']);
  expect(JSON.stringify(problems)).toBe(before);
});

test('a plan names what protects each sensitive guest, and the loads', async () => {
  const result = await plan(
    yaml(`
      components:
        a: { needs: { cpu: 1 }, sensitive: true, where: { name: s }, controls: { use: { requires: sgx, overhead: { cpu: 50% } } } }
        b: { where: { name: t } }
      connectors: { a -- b: { bandwidth: 2, sensitive: true } }
      servers: { s: { capacity: { cpu: 2 }, controls: { sgx: { requires: use } } }, t: {} }
      links: { s -- t: { controls: { vpn: { overhead: { bandwidth: 1 } } } } }`),
  );
  expect(result).toEqual({
    version: 1,
    status: 'feasible',
    components: {
      a: { servers: ['s'], controls: ['use'], protection: [{ on: 's', by: ['use', 'sgx'] }] },
      b: { servers: ['t'], controls: [] },
    },
    connectors: {
      'a -- b': { links: ['s -- t'], controls: [], protection: [{ on: 's -- t', by: ['vpn'] }] },
    },
    servers: { s: { controls: ['sgx'], load: { cpu: 1.5 } }, t: { controls: [], load: {} } },
    links: { 's -- t': { controls: ['vpn'], load: { bandwidth: 3 } } },
  });
});

test('a signal that is already aborted, or no time at all, gives unknown', async () => {
  for (const options of [{ signal: AbortSignal.abort() }, { timeLimit: 0 }]) {
    expect((await plan(cocome(10, 10), options)).status).toBe('unknown');
  }
});

test('an unknown option is pointed out', async () => {
  const warnings = [];
  await plan({}, { timelimit: 1, from: undefined, onWarning: ({ message }) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining('Did you mean "timeLimit"')]);
});

test.each([
  { timeLimit: -1 },
  { timeLimit: NaN },
  { seed: 1.5 },
  { threads: 0 },
  { engine: 'exakt' },
  { solver: 'cplex' },
])('the option %o is refused', async (options) => {
  await expect(plan({}, options)).rejects.toThrow(InputError);
});
