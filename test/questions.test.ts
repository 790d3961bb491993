import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { check, plan, whatif, why } from '../src/index.js';
import { hasPlan } from './support/enumerator.js';
import { hardProblem, yaml } from './support/plans.js';
import { randomProblem } from './support/random-problem.js';

const hybrid = yaml(readFileSync(new URL('../examples/hybrid.yaml', import.meta.url), 'utf8'));
const shop = yaml(`
components:
  db: { needs: { cpu: 2 }, sensitive: true, controls: { enclave: { requires: sgx, overhead: { cpu: 50% } } } }
  web: { needs: { cpu: 1 } }
servers:
  tee: { capacity: { cpu: 4 }, controls: { sgx: { requires: enclave } } }
  own: { capacity: { cpu: 2 }, cost: 5, controls: { premises: { alwaysOn: true } } }
  vm1: { capacity: { cpu: 4 }, labels: { site: cloud } }
  vm2: { capacity: { cpu: 4 }, labels: { site: cloud } }`);
const from = {
  components: { db: { servers: ['tee'], controls: ['enclave'] }, web: { servers: ['tee'] } },
  servers: { tee: { controls: ['sgx'] } },
};
const settings = { seed: 1, numRuns: 120, endOnFailure: true };

describe('why', () => {
  test('not there: the facts that forbid it', async () => {
    const answer = await why(shop, { component: 'db', notOn: 'vm1' }, { from });
    expect(answer).toMatchObject({
      answer: 'forced',
      minimal: true,
      conflict: [{ path: '/components/db/sensitive' }],
    });
  });

  test.each([
    { component: 'db' },
    { component: 'db', notOn: 'own' },
    { component: 'db', control: 'enclave' },
    { server: 'tee', control: 'sgx' },
  ])('%o: what the alternative takes and costs', async (question) => {
    const { answer, alternative } = await why(shop, question, { from });
    expect(answer).toBe('chosen');
    expect(alternative).toMatchObject({
      replicas: [{ component: 'db', from: 'tee', to: 'own' }],
      fewest: true,
    });
    expect(alternative.objectives).toContainEqual({ name: 'cost', before: 0, after: 5 });
    expect(check(shop, alternative.plan).valid).toBe(true);
  });

  test('a control that is always on is its own reason', async () => {
    expect((await why(shop, { server: 'own', control: 'premises' })).conflict).toMatchObject([
      { kind: 'alwaysOn' },
    ]);
  });

  test.each([
    [{ component: 'bd' }, /no component "bd". Did you mean "db"\?/],
    [{ component: 'db', notOn: 'vm3' }, /no server "vm3". Did you mean "vm1"\?/],
    [{ component: 'db', control: 'enclav' }, /Did you mean "enclave"\?/],
    [{ component: 'db', on: 'own' }, /db is not on own: it is on tee/],
    [{ server: 'tee' }, /server needs control/],
    [{}, /give one of/],
  ])('refuses %o', async (question, message) => {
    await expect(why(shop, question, { from })).rejects.toThrow(message);
  });

  test('agrees with the enumerator on where a component could be', { timeout: 120_000 }, async () => {
    const seen = new Set();
    await fc.assert(
      fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
        const problem = randomProblem(seed);
        if (problem.components.c0.replicas !== 1 || !hasPlan(problem)) return;
        const current = await plan(problem);
        const notOn = current.components.c0.servers[0] === 's0' ? 's1' : 's0';
        const tied = structuredClone(problem);
        tied.components.c0.controls.tie = { alwaysOn: true, protects: false, where: { name: notOn } };
        const { answer } = await why(problem, { component: 'c0', notOn }, { from: current });
        expect(answer).toBe(hasPlan(tied) ? 'chosen' : 'forced');
        seen.add(answer);
      }),
      settings,
    );
    expect(seen.size).toBe(2);
  });
});

describe('whatif', () => {
  test('tells the outcomes apart, and solves the alike once', async () => {
    const { status, scenarios } = await whatif(shop, { each: 'server' }, { from });
    expect(status).toBe('survives');
    expect(scenarios).toEqual([
      { name: 'tee fails', outcome: 'survives', moves: 2, fewest: true },
      { name: 'own fails', outcome: 'unchanged' },
      { name: 'vm1 fails', outcome: 'unchanged' },
      { name: 'vm2 fails', outcome: 'unchanged', sameAs: 'vm1 fails' },
    ]);
  });

  test('says why a scenario is not survived', async () => {
    const { status, scenarios } = await whatif(shop, { fail: ['tee', 'own'] }, { from });
    expect(status).toBe('fails');
    expect(scenarios[0].conflict.map(({ kind }) => kind)).toEqual(['drain', 'sensitive']);
  });

  test.each(['sgx', 'enclave'])(
    'with %s distrusted, says what is exposed and how to be safe again',
    async (control) => {
      const [scenario] = (await whatif(shop, { distrust: [control] }, { from })).scenarios;
      expect(scenario).toMatchObject({
        outcome: 'survives',
        moves: 1,
        exposed: [{ kind: 'component', name: 'db', on: ['tee'] }],
      });
      expect(scenario.plan.components.db).toMatchObject({ servers: ['own'], controls: [] });
    },
  );

  test('distrusts what rests on a distrusted sidecar', async () => {
    const problem = yaml(`
defaults: { components: { controls: { sidecar: { protects: false } } } }
components: { a: { where: { name: s } }, b: { where: { name: t } } }
connectors: { a -- b: { sensitive: true, controls: { mtls: { ends: sidecar } } } }
servers: { s: {}, t: {} }
links: { s -- t: {} }`);
    expect((await whatif(problem, { distrust: ['sidecar'] })).status).toBe('fails');
  });

  test('takes an overlay', async () => {
    const { scenarios } = await whatif(
      shop,
      { overlays: [{ components: { web: { needs: { cpu: 2 } } } }] },
      { from },
    );
    expect(scenarios).toMatchObject([{ outcome: 'survives', moves: 1 }]);
  });

  test('finds the headroom, with the plan and with a new one', async () => {
    const { headroom } = await whatif(shop, { headroom: true }, { from });
    expect(headroom.asItIs).toMatchObject({
      percent: 0,
      limit: 'proven',
      givesWay: [{ path: '/servers/tee/capacity/cpu' }],
    });
    expect(headroom.replanned).toMatchObject({ percent: 33, limit: 'proven', refutedAt: 34 });
  });

  test('never takes a time-out for an outcome', async () => {
    const { status, scenarios } = await whatif(hardProblem(), { overlays: [{}] }, { timeLimit: 0.3 });
    expect([status, scenarios[0].conflict]).toEqual(['unknown', undefined]);
  });

  test('gives the same on one thread and on several', { timeout: 120_000 }, async () => {
    const current = await plan(hybrid);
    const outcomes = async (threads) =>
      (await whatif(hybrid, { each: true, fail: ['vm-large'] }, { from: current, threads })).scenarios.map(
        ({ name, outcome }) => [name, outcome],
      );
    expect(await outcomes(3)).toEqual(await outcomes(1));
  });

  test('agrees with the enumerator on each failure', { timeout: 120_000 }, async () => {
    await fc.assert(
      fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
        const problem = randomProblem(seed);
        const { scenarios } = await whatif(problem, { each: true }, { threads: 1, explain: false });
        for (const { name, outcome } of scenarios) {
          const [failed, after] = [name.split(' ')[0], structuredClone(problem)];
          if (after.servers[failed]) after.servers[failed].capacity = { cpu: '0m', gpu: '0m' };
          delete after.links[failed];
          expect([name, outcome]).toEqual([name, hasPlan(after) ? 'survives' : 'fails']);
        }
      }),
      { ...settings, numRuns: 60 },
    );
  });

  test.each([
    [{ fail: ['vm3'] }, /no server or link "vm3". Did you mean "vm1"\?/],
    [{ fail: ['site=clod'] }, /Did you mean "site=cloud"\?/],
    [{ each: 'sit' }, /Did you mean "site"\?/],
    [{ distrust: ['sgz'] }, /Did you mean "sgx"\?/],
    [{}, /say what happens/],
  ])('refuses %o', async (question, message) => {
    await expect(whatif(shop, question)).rejects.toThrow(message);
  });
});
