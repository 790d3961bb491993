/** Tests planning from an earlier plan, with drains, pins and limits on moves. */
import { describe, expect, test } from 'vitest';
import { fleet, trees } from '../../../bench/generate.js';
import { plan } from '../../../src/index.js';
import { AMPLE_TIME, placing } from '../../support/builders.js';
import { cocome, ENGINES, expectValidAndMinimal, yaml } from '../../support/plans.js';

const serversOf = ({ components }) =>
  Object.fromEntries(Object.entries(components).map(([name, { servers }]) => [name, servers.join()]));
const decisionsOf = ({ components, connectors, servers, links }) => ({
  components,
  connectors,
  servers,
  links,
});

test.each([
  ['CoCoME', cocome(35, 30)],
  ['a tree', trees(40, 30, 3)],
  ['a fleet', fleet(20, 1).problem],
])('a plan for %s that is still valid comes back as it is, whatever the seed', async (_, problem) => {
  const from = await plan(problem, { seed: 9 });
  for (const options of [
    ...[1, 2, 3, 4, 5].map((seed) => ({ seed })),
    ...ENGINES.map(([, engine]) => engine),
  ]) {
    const result = await plan(problem, { ...options, from });
    expect(result).toMatchObject({ status: 'optimal', objectives: [{ name: 'moves', value: 0, bound: 0 }] });
    expect(decisionsOf(result)).toEqual(decisionsOf(from));
  }
});

test('a valid earlier plan is kept even with no time at all', async () => {
  const from = await plan(cocome(35, 30));
  expect(decisionsOf(await plan(cocome(35, 30), { from, timeLimit: 0, minimize: ['controls'] }))).toEqual(
    decisionsOf(from),
  );
});

test('draining a server of a fleet moves only what was on it, and the others keep their numbers', async () => {
  const { problem, plan: from } = fleet(50, 1);
  const result = await plan(problem, { ...AMPLE_TIME, from, drain: ['node7'] });
  const moved = Object.entries(from.components).flatMap(([name, { servers }]) =>
    servers.filter((server, i) => server !== result.components[name].servers[i]),
  );
  expect(new Set(moved)).toEqual(new Set(['node7']));
  expect(result).toMatchObject({ status: 'optimal', objectives: [{ name: 'moves', value: moved.length }] });
  expect(result.servers.node7).toBeUndefined();
});

test.each([false, true])(
  "a fleet's plan leaves room to drain a server of its fullest site (first: %s)",
  async (first) => {
    const { problem } = fleet(200, 2);
    const from = await plan(problem, { threads: 1, first });
    const evicted = Object.values(from.components).flatMap(({ servers }) =>
      servers.filter((server) => server === 'node0'),
    );
    expect((await plan(problem, { ...AMPLE_TIME, from, drain: ['node0'] })).objectives[0].value).toBe(
      evicted.length,
    );
  },
);

describe.each(ENGINES)('%s', (_, engine) => {
  const problem = yaml(`
    defaults: { components: { needs: { cpu: 1 } }, servers: { capacity: { cpu: 4 } } }
    components: { a: {}, b: {}, c: { replicas: 2 } }
    servers: { x: {}, y: {}, z: {} }`);
  const from = placing({ a: 'x', b: 'y', c: ['z', 'z'] });
  const replan = (options) => plan(problem, { ...engine, ...AMPLE_TIME, from, ...options });
  const valuesOf = async (options) =>
    (await replan(options)).objectives.map(({ name, value }) => `${name} ${value}`);

  test('ranks moves first, unless it is ranked', async () => {
    expect(await valuesOf({ minimize: ['servers'] })).toEqual(['moves 0', 'servers 3']);
    expect(await valuesOf({ minimize: ['servers', 'moves'] })).toEqual(['servers 1', 'moves 2']);
  });

  test('keeps to a limit on moves, and to a pin', async () => {
    expect(await valuesOf({ minimize: ['servers', 'moves'], maxMoves: 1 })).toEqual(['servers 2', 'moves 1']);
    expect(serversOf(await replan({ minimize: ['servers', 'moves'], pin: ['a'] }))).toEqual({
      a: 'x',
      b: 'x',
      c: 'x,x',
    });
  });

  test('says under which demands there is no plan', async () => {
    expect(await replan({ drain: ['z'], maxMoves: 1 })).toMatchObject({
      status: 'infeasible',
      reason: expect.stringContaining('z drained; at most 1 move'),
    });
    expect(await replan({ drain: ['z'], pin: ['c'] })).toMatchObject({
      status: 'infeasible',
      reason: expect.stringContaining('c cannot stay on z'),
    });
  });

  test('starts from a stale plan', async () => {
    const result = await replan({ from: placing({ a: 'gone', c: ['y', 'gone', 'z'], old: 'x' }) });
    expect(result).toMatchObject({ status: 'optimal', objectives: [{ value: 1 }] });
    expect(result.components.c.servers.toSorted()).toEqual(['y', 'z']);
  });

  test.each(['enclave', 'vault'])(
    'leaves %s on and the links as they are, and drops a control that is not needed',
    async (control) => {
      const guarded = yaml(`
      components:
        db: { sensitive: true, controls: { enclave: { overhead: { cpu: 1 } }, vault: {} } }
        web: { where: { name: { not: [x] } }, controls: { vault: {} } }
      connectors: { db -- web: {} }
      defaults: { servers: { capacity: { cpu: 1 } } }
      servers: { x: {}, y: {}, z: {} }
      links: { one: { between: [{}, {}] }, two: { between: [{}, {}] } }`);
      const result = await plan(guarded, {
        ...engine,
        drain: ['y'],
        from: {
          components: {
            db: { servers: ['x'], controls: [control] },
            web: { servers: ['y'], controls: ['vault'] },
          },
          connectors: { 'db -- web': { links: ['two'] } },
        },
      });
      expect(result).toMatchObject({
        components: { db: { controls: [control] }, web: { servers: ['z'], controls: [] } },
        connectors: { 'db -- web': { links: ['two'] } },
      });
      expectValidAndMinimal(guarded, result);
    },
  );
});

test.each([
  [{ pin: ['loyalty'] }, /pin needs an earlier plan/],
  [{ maxMoves: 1 }, /maxMoves needs an earlier plan/],
  [{ from: {}, pin: ['loyalti'] }, /no component "loyalti". Did you mean "loyalty"\?/],
  [{ drain: ['S1'] }, /no server "S1". Did you mean "s1"\?/],
  [{ from: {}, maxMoves: -1 }, /maxMoves must be a whole number/],
  [{ from: { components: [] } }, /components/],
])('%j is refused', (options, message) => expect(plan(cocome(35, 30), options)).rejects.toThrow(message));
