/** Tests the plan that a problem with no objective gets, and the option `first`. */
import { describe, expect, test } from 'vitest';
import { fleet } from '../../../bench/generate.js';
import { check, InputError, measure, plan, why } from '../../../src/index.js';
import { numbered, packing } from '../../support/builders.js';
import { example } from '../../support/examples.js';
import { cocome, expectValidAndMinimal, switchedOn, yaml } from '../../support/plans.js';

const valuesOf = (problem, result) =>
  Object.fromEntries(measure(problem, result).map(({ name, value }) => [name, value]));
const serversOf = (result, name) => result.components[name].servers.toSorted();

describe('the default plan', () => {
  test.each([1, 2, 3, 4, 5])(
    'has the fewest controls on CoCoME, and claims no proof (seed %i)',
    async (seed) => {
      const result = await plan(cocome(35, 30), { seed });
      expectValidAndMinimal(cocome(35, 30), result);
      expect([result.status, 'objectives' in result, switchedOn(result).length]).toEqual([
        'feasible',
        false,
        4,
      ]);
    },
  );

  test('has the lowest cost on the hybrid example', async () => {
    const problem = example('hybrid');
    expect(valuesOf(problem, await plan(problem))).toMatchObject({ fragility: 0, cost: 0.75, controls: 1 });
  });

  test('pays for a second server rather than keep all replicas on one', async () => {
    const problem = yaml(`
components: { web: { needs: { cpu: 1 }, replicas: 3 } }
servers: { a: { capacity: { cpu: 9 }, cost: 1 }, b: { capacity: { cpu: 9 }, cost: 5 }, c: { capacity: { cpu: 9 }, cost: 7 } }`);
    expect(valuesOf(problem, await plan(problem))).toMatchObject({ fragility: 0, cost: 6 });
  });

  test('switches a control on to save cost, but not to lower the load', async () => {
    const problemWith = (cost) =>
      yaml(`
components: { db: { needs: { cpu: 1 }, sensitive: true, controls: { encryption: {} } } }
servers:
  vault: { capacity: { cpu: 1 }, cost: ${cost}, controls: { private: { alwaysOn: true } } }
  cloud: { capacity: { cpu: 8 } }`);
    expect(serversOf(await plan(problemWith(1)), 'db')).toEqual(['cloud']);
    expect(serversOf(await plan(problemWith(0)), 'db')).toEqual(['vault']);
  });

  test('lowers the highest load of any resource', async () => {
    const problem = yaml(`
components: { a: { needs: { cpu: 1, memory: 6 } }, b: { needs: { cpu: 2, memory: 1 } } }
servers: { fast: { capacity: { cpu: 20, memory: 8 } }, large: { capacity: { cpu: 4, memory: 24 } } }`);
    const result = await plan(problem);
    expect([serversOf(result, 'a'), serversOf(result, 'b')]).toEqual([['large'], ['fast']]);
  });

  test('deals out components that state no needs', async () => {
    const result = await plan({ components: numbered('c', 12, {}), servers: numbered('s', 4, {}) });
    const hosts = Object.values(result.components).flatMap(({ servers }) => servers);
    expect(['s0', 's1', 's2', 's3'].map((name) => hosts.filter((each) => each === name).length)).toEqual([
      3, 3, 3, 3,
    ]);
  });

  test('leaves a drained server empty', async () => {
    const result = await plan(packing([1, 1, 1], [4, 4, 4]), { drain: ['s1'] });
    expect(Object.values(result.components).flatMap(({ servers }) => servers)).not.toContain('s1');
  });

  test('repeats for a seed, and improves on the first plan of a fleet', async () => {
    const { problem } = fleet(30, 1);
    const [first, once, again] = [
      await plan(problem, { threads: 1, first: true }),
      await plan(problem, { threads: 1 }),
      await plan(problem, { threads: 1 }),
    ];
    expect(again).toEqual(once);
    expect(valuesOf(problem, once).fragility).toBe(0);
    expect(valuesOf(problem, once).cost).toBeLessThan(valuesOf(problem, first).cost);
  });

  test('is still a valid plan wherever the run is interrupted', async () => {
    const problem = cocome(35, 30);
    const statuses = new Set();
    for (const patience of [1, 3, 10, 20, 30, 40, 60, 100]) {
      let looks = 0;
      const signal = {
        get aborted() {
          return ++looks > patience;
        },
      };
      const result = await plan(problem, { signal, threads: 1 });
      statuses.add(result.status);
      expect(check(problem, result).valid).toBe(result.status === 'feasible');
    }
    expect([...statuses]).toEqual(['unknown', 'feasible']);
  });

  test('is the plan that `why` explains when it is given none', async () => {
    const problem = cocome(35, 30);
    const [server] = (await plan(problem)).components.loyalty.servers;
    expect((await why(problem, { component: 'loyalty' })).question).toContain(server);
  });
});

describe('first', () => {
  test('stops at a valid plan that has not been improved', async () => {
    const result = await plan(cocome(35, 30), { first: true });
    expectValidAndMinimal(cocome(35, 30), result);
    expect(switchedOn(result).length).toBeGreaterThan(4);
  });

  test('gives the values of any objectives, and proves nothing about them', async () => {
    const result = await plan(cocome(35, 30), { first: true, minimize: ['controls'] });
    expect(result).toMatchObject({
      status: 'feasible',
      objectives: [{ name: 'controls', value: switchedOn(result).length, bound: 0 }],
    });
  });

  test('must be true or false', async () => {
    await expect(plan(cocome(35, 30), { first: 'yes' })).rejects.toThrow(InputError);
  });
});

test('fragility counts each component whose replicas all share a server', () => {
  const problem = {
    components: { one: {}, none: { replicas: 0 }, shared: { replicas: 3 }, parted: { replicas: 3 } },
    servers: { a: {}, b: {} },
  };
  const servers = { one: ['a'], none: [], shared: ['b', 'b', 'b'], parted: ['a', 'a', 'b'] };
  const components = Object.fromEntries(
    Object.entries(servers).map(([name, list]) => [name, { servers: list }]),
  );
  expect(valuesOf(problem, { components }).fragility).toBe(1);
});
