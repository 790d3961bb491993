// Each bound must reach its known value on a small case, so that a bound of 0 cannot pass.
import { expect, test } from 'vitest';
import { fractionalCover } from '../../../../src/solve/bounds/fractional-cover.js';
import { boundRounder } from '../../../../src/solve/bounds/rounding.js';
import { linearCostsOf } from '../../../../src/solve/core/objective-costs.js';
import { instanceOf, needing, problemOf, serversWith } from '../presolve/instances.js';
import { eachBound } from './each-bound.js';

const near = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, 5)]));
const replicas = (count, cpu, servers, rest = {}) => ({
  components: { a: needing(cpu, { replicas: count }) },
  servers,
  ...rest,
});
const APART = { rules: { r: { apart: ['a'] } } };
const ENCRYPTED = {
  components: {
    a: needing(2, { replicas: 2, sensitive: true, controls: { x: { overhead: { cpu: 1 }, cost: 5 } } }),
  },
  servers: serversWith(9),
};
const LINKED = {
  components: { a: needing(1, { replicas: 2 }), b: needing(1) },
  connectors: { 'a -- b': { bandwidth: 10 } },
  servers: serversWith(9, 9),
  links: { 's0 -- s1': { latency: 8 } },
  ...APART,
};

test.each([
  [
    'servers',
    'an exact fit',
    replicas(4, 5, serversWith(10, 10, 10)),
    { counting: 2, fractionalCover: 2, aggregateLp: 2, columnGeneration: 2 },
  ],
  [
    'servers',
    'items that waste room',
    replicas(5, 4, serversWith(10, 10, 10, 10)),
    { counting: 2, aggregateLp: 2, columnGeneration: 2.5, combined: 3 },
  ],
  [
    'servers',
    'a fraction of a server',
    replicas(3, 4, serversWith(10, 10, 10)),
    { counting: 1.2, rounded: 2 },
  ],
  ['servers', 'a rule', replicas(3, 1, serversWith(10, 10, 10), APART), { counting: 3 }],
  [
    'cost',
    'a replica that needs the large server',
    replicas(1, 5, serversWith({ cpu: 4, cost: 1 }, { cpu: 50, cost: 7 })),
    { counting: 7 },
  ],
  ['cost', 'a control that replicas share', ENCRYPTED, { counting: 5, aggregateLp: 5 }],
  ['controls', 'a control that replicas share', ENCRYPTED, { counting: 1, aggregateLp: 1 }],
  ['overhead.cpu', 'a control that is needed', ENCRYPTED, { counting: 2, aggregateLp: 2 }],
  [
    'energy',
    'one full server',
    replicas(2, 5, serversWith({ power: { idle: 60, peak: 100 } })),
    { counting: 100, aggregateLp: 100 },
  ],
  [
    'downtime',
    'a good server that is too small',
    replicas(3, 2, serversWith({ cpu: 4, availability: 0.99 }, { availability: 0.95 })),
    { counting: 0.07, aggregateLp: 0.07 },
  ],
  ['fragility', 'a single server', replicas(2, 1, serversWith(10)), { counting: 1 }],
  ['peak.cpu', 'an even load', replicas(4, 2, serversWith(10, 10)), { counting: 0.4 }],
  ['peak.cpu', 'one large replica', replicas(1, 6, serversWith(10, 8)), { counting: 0.6 }],
  ['traffic', 'a flow that must cross', LINKED, { counting: 5 }],
  ['latency', 'a flow that must cross', LINKED, { counting: 4 }],
])('the bounds on %s see %s', (name, _, document, expected) => {
  const instance = instanceOf(document, { minimize: [name] });
  const costs = linearCostsOf(instance.goal.objectives[0], instance.problem);
  expect(eachBound(instance, costs)).toMatchObject(near(expected));
});

test.each([
  ['a server that is gone', replicas(2, 1, serversWith(9)), ['s0', 'gone'], 1],
  ['a server that has become too small', replicas(3, 2, serversWith(3, 9)), ['s0', 's0', 's0'], 2],
  ['a new rule', replicas(2, 1, serversWith(9, 9), APART), ['s0', 's0'], 1],
  ['a component that has grown', replicas(3, 1, serversWith(9)), ['gone'], 1],
  ['a component that has shrunk', replicas(2, 2, serversWith(2, 2)), ['s0', 's0', 's1'], 0],
])('the bound on moves sees %s', (_, document, servers, moves) => {
  const from = { components: { a: { servers } } };
  const instance = instanceOf(document, { minimize: ['moves'], from });
  const costs = linearCostsOf(instance.goal.objectives[0], instance.problem, from);
  expect(eachBound(instance, costs)).toMatchObject({ moves, counting: moves });
});

test.each([
  [
    'guests that are otherwise alike',
    [
      [9, 9],
      [1, 1],
      [2, 2],
    ],
    { counting: 12, aggregateLp: 12 },
  ],
  [
    'servers that guest 0 does not tell apart',
    [
      [9, 9],
      [5, 1],
      [5, 2],
    ],
    { counting: 12, aggregateLp: 12 },
  ],
  [
    'a cheap server that cannot hold all',
    [
      [9, 20],
      [1, 4],
      [1, 6],
    ],
    { counting: 14, aggregateLp: 14 },
  ],
  [
    'costs that are no multiples of those of guest 0',
    [
      [9, 9],
      [0.5, 0.5],
      [0, 0],
    ],
    { rounded: 9.5, combined: 9.5 },
  ],
])('costs by guest and host give the optimum for %s', (_, matrix, expected) => {
  const instance = instanceOf({
    components: { a: needing(1), b: needing(1), c: needing(1) },
    servers: serversWith(2, 2),
  });
  expect(instance.components.guestTypes).toHaveLength(1);
  const perItem = { kind: 'by-guest-and-host', of: (guest, host) => matrix[guest][host] };
  expect(eachBound(instance, { servers: { perItem }, links: {} })).toMatchObject(near(expected));
});

test('the fractional cover buys the cheapest capacity first', () => {
  const bins = [
    { cost: 6, count: 1, capacity: [8] },
    { cost: 2, count: 2, capacity: [4] },
  ];
  expect(fractionalCover([10], bins)).toMatchObject({
    bound: expect.closeTo(5.5),
    prices: [expect.closeTo(0.75)],
  });
});

test('the fractional cover weighs resources together', () => {
  const bins = [
    { cost: 1, count: 9, capacity: [9, 1] },
    { cost: 1, count: 9, capacity: [1, 9] },
  ];
  expect(fractionalCover([28, 12], bins).bound).toBeCloseTo(4, 1);
});

test.each([
  [[0.4, 0.6, 0.9], 0.41, 0.5],
  [[0.4, 0.6, 0.9], 0.4 + 0.6 + 1e-13, 1],
  [[2, 4], 0, 0],
  [[1, 1e-13], 0.5, 0.5],
])('with server costs %j, a bound of %d rounds to %d', (perHost, bound, expected) => {
  const problem = problemOf(replicas(1, 1, serversWith(...perHost.map(() => 1))));
  expect(boundRounder(problem, { servers: { perHost }, links: {} })(bound)).toBeCloseTo(expected, 9);
});

test('a bound on an overhead rounds to what the controls can add', () => {
  const controls = { x: { overhead: { cpu: '50%' } }, y: { overhead: { cpu: 6 } } };
  const instance = instanceOf(
    { components: { a: needing(8, { controls }) }, servers: serversWith(20) },
    { minimize: ['overhead.cpu'] },
  );
  const costs = linearCostsOf(instance.goal.objectives[0], instance.problem);
  expect(boundRounder(instance.problem, costs)(2.5)).toBeCloseTo(4, 9);
});
