import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fleetWithConflict, oneTooMany } from '../bench/generate.js';
import { check, plan } from '../src/index.js';
import { hasPlan } from './support/enumerator.js';
import { expectExplained, factsIn, onlyCited, patched } from './support/explanations.js';
import { cocome, hardProblem, yaml } from './support/plans.js';
import { randomProblem } from './support/random-problem.js';
import { propertySettings } from './support/soak.js';

const settings = propertySettings(80);
const { numRuns } = settings;

async function explained(problem, options = {}) {
  const result = await plan(problem, options);
  expectExplained(problem, result);
  return {
    ...result,
    lines: result.conflict.map(({ text }) => text),
    ways: result.repairs.map(({ text }) => text),
  };
}

const table = (prefix, count, entry) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${prefix}${at + 1}`, entry]));

test(
  'on random problems, the cited facts have no plan, and each is needed',
  { timeout: 2000 * numRuns },
  async () => {
    let infeasible = 0;
    await fc.assert(
      fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
        const problem = randomProblem(seed, seed % 4 === 0 ? 10n ** 15n + 7n : 1n);
        if (hasPlan(problem)) return;
        infeasible++;
        const { conflict, minimal } = await explained(problem, { timeLimit: 300 });
        const facts = factsIn(conflict);
        expect(minimal).toBe(true);
        expect(hasPlan(onlyCited(problem, facts))).toBe(false);
        expect(facts.filter((fact) => !hasPlan(onlyCited(problem, facts, fact)))).toEqual([]);
      }),
      settings,
    );
    expect(infeasible).toBeGreaterThan(numRuns / 5);
  },
);

describe('the conflict', () => {
  test('of CoCoME at 28/24 is minimal', async () => {
    expect((await explained(cocome(28, 24))).minimal).toBe(true);
  });

  test('leads with the nearest miss, and tells the other servers in one line', async () => {
    const { lines, ways } = await explained({
      components: {
        db: { needs: { memory: '6Gi' }, where: { tee: 'sgx' } },
        web: { needs: { memory: '1Gi' } },
      },
      servers: {
        ...table('n', 20, { capacity: { memory: '16Gi' } }),
        sgx: { capacity: { memory: '4Gi' }, labels: { tee: 'sgx' } },
      },
    });
    expect(lines).toEqual([
      'sgx has 4Gi memory: 2Gi short of the 6Gi that db takes there',
      'db needs 6Gi memory',
      'db may run only on { tee: sgx }: 20 servers lack the label tee=sgx',
    ]);
    expect(ways[0]).toBe('give sgx 2Gi more memory (6Gi in all)');
  });

  test('that is planted in a fleet has no bystander', async () => {
    const { conflict, minimal, ways } = await explained(fleetWithConflict(50, 1), { timeLimit: 120 });
    expect(conflict.map(({ path }) => path).sort()).toEqual([
      '/components/gateway/where',
      '/components/vault/where',
      '/connectors/vault -- gateway/sensitive',
    ]);
    expect(minimal).toBe(true);
    expect(ways[0]).toBe('let vault -- gateway offer mtls, and vault and gateway sidecar');
  }, 120_000);

  test('names controls that exclude each other', async () => {
    const { conflict } = await explained(
      yaml(`
components: { a: { sensitive: kata and gvisor, controls: { kata: { excludes: gvisor }, gvisor: {} } } }
servers: { s: {} }`),
    );
    expect(conflict.map(({ kind }) => kind)).toEqual(['sensitive', 'excludes']);
  });

  test('is not called minimal when time ends first', async () => {
    const controller = new AbortController();
    const onProgress = ({ running }) => running.includes('explanation') && controller.abort();
    const result = await plan(fleetWithConflict(200, 1), { signal: controller.signal, onProgress });
    expect(result).toMatchObject({ status: 'infeasible', minimal: false, repairs: [] });
  });

  test('is not offered for a time-out, which says what was tried instead', async () => {
    const result = await plan(hardProblem(), { timeLimit: 1 });
    expect(Object.keys(result)).toEqual([
      'version',
      'status',
      'reason',
      'components',
      'connectors',
      'servers',
      'links',
    ]);
    expect(result.status).toBe('unknown');
    expect(result.reason).toMatch(
      /Tried: counting.*The closest try broke .*: the rule r\d+-\d+.*Try a longer time limit/,
    );
  });

  test('is skipped on request', async () => {
    expect(Object.keys(await plan(oneTooMany(3), { explain: false }))).toEqual([
      'version',
      'status',
      'components',
      'connectors',
      'servers',
      'links',
    ]);
  });
});

describe('repairs', () => {
  test.each([1, 1e12])('of four replicas of 3 on three servers of 5, times %d', async (scale) => {
    const { repairs, sum } = await explained({
      components: { web: { needs: { cpu: 3 * scale }, replicas: 4 } },
      servers: table('n', 3, { capacity: { cpu: 5 * scale } }),
    });
    expect(sum).toMatch(/room for 3 of them/);
    expect(repairs.map(({ patch, least }) => [patch, least])).toEqual([
      [{ servers: { n1: { capacity: { cpu: 6 * scale } } } }, true],
      [{ servers: { 'n1-new': { capacity: { cpu: 5 * scale } } } }, true],
      [{ components: { web: { replicas: 3 } } }, true],
    ]);
  });

  test('of 31 replicas that each fill one of 30 servers', async () => {
    const { lines, ways, minimal } = await explained(oneTooMany(30));
    expect([lines.length, minimal]).toEqual([2, true]);
    expect(ways).toEqual([
      'give node0 4 more cpu (8 in all)',
      'add 1 server like node0',
      'run 30 replicas of worker, not 31',
    ]);
  });

  test('say what overhead they assume, and put what exposes last', async () => {
    const { repairs } = await explained(
      yaml(
        '{ components: { db: { needs: { cpu: 1 }, sensitive: true } }, servers: { s: { capacity: { cpu: 2 } } } }',
      ),
    );
    expect(repairs).toMatchObject([
      {
        text: 'let db offer encryption',
        assumes: [
          'encryption has an overhead of 20% cpu, which is a guess: nothing in the problem offers it now',
        ],
      },
      { exposes: ['db may run with no protection'], patch: { components: { db: { sensitive: false } } } },
    ]);
  });

  test("never give a guest a host's control, nor a new link what is always on", async () => {
    const { ways } = await explained(
      yaml(`
components: { a: { where: { name: s } }, b: { where: { name: t } } }
connectors: { a -- b: { sensitive: private } }
servers: { s: {}, t: {}, u: {} }
links: { s -- u: { controls: { private: { alwaysOn: true } } } }`),
    );
    expect(ways.filter((way) => /private/.test(way))).toEqual([]);
  });

  test('add a missing link with the least bandwidth', async () => {
    const { ways } = await explained(
      yaml(`
components: { a: { where: { site: x } }, b: { where: { site: y } } }
connectors: { a -- b: { bandwidth: 20Mbps, maxLatency: 5 } }
servers: { s: { labels: { site: x } }, t: { labels: { site: y } } }
links: { slow: { between: [s, t], latency: 9 } }`),
    );
    expect(ways).toContain(
      'add a link between { site: x } and { site: y }, with 20Mbps bandwidth and at most 5 ms of latency',
    );
    expect(ways).toContain('allow a -- b 9 ms of latency');
  });

  test('loosen a rule, or add a domain', async () => {
    const { ways } = await explained({
      components: { db: { replicas: 3 } },
      servers: { a: { labels: { zone: 'a' } }, b: { labels: { zone: 'b' } } },
      rules: { safe: { apart: ['db'], by: 'zone' } },
    });
    expect(ways).toEqual([
      'add 1 server like a, in a zone of its own',
      'let rule safe allow 2 replicas per zone',
      'run 2 replicas of db, not 3',
    ]);
  });

  test('copy a server as it is, whatever the defaults', async () => {
    const problem = {
      defaults: { servers: { controls: { private: { alwaysOn: true } } } },
      components: { a: { needs: { cpu: 1 }, replicas: 2 } },
      servers: { s: { capacity: { cpu: 1 }, controls: null } },
    };
    const { repairs } = await explained(problem);
    const { patch } = repairs.find(({ text }) => text.startsWith('add'));
    expect(patched(problem, patch).servers['s-new']).toEqual({ capacity: { cpu: 1 } });
  });

  test('combine changes where one is not enough', async () => {
    const { repairs } = await explained(
      yaml(
        '{ components: { a: { needs: { cpu: 3, memory: 3Gi } } }, servers: { s: { capacity: { cpu: 2, memory: 2Gi } } } }',
      ),
    );
    expect(repairs[0]).toMatchObject({
      patch: { servers: { s: { capacity: { cpu: 3, memory: '3Gi' } } } },
      least: true,
    });
  });

  test('deal with the same trouble in many places', async () => {
    const { repairs } = await explained({
      components: {
        ...table('c', 40, { needs: { cpu: 1 }, sensitive: true }),
        safe: { sensitive: true, controls: { tls: {} } },
      },
      servers: { s: { capacity: { cpu: 100 } } },
    });
    expect([repairs[0].changes.length, repairs[0].exposes]).toEqual([40, undefined]);
  });

  test('may change an option', async () => {
    const problem = {
      components: { a: { needs: { cpu: 1 }, replicas: 2 } },
      servers: table('s', 3, { capacity: { cpu: 2 } }),
    };
    const from = { components: { a: { servers: ['s1', 's1'] } } };
    const { repairs } = await plan(problem, { from, drain: ['s1'], maxMoves: 1 });
    const repair = repairs.find(({ options }) => options);
    expect(repair).toMatchObject({
      text: 'allow 2 moves',
      patch: {},
      options: { drain: ['s1'], maxMoves: 2 },
    });
    expect(check(problem, repair.plan).valid).toBe(true);
  });
});
