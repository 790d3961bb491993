// Each bound on cuts and controls must reach its known value on a small case, so that a bound of 0 cannot pass.
import { expect, test } from 'vitest';
import { range } from '../../../../src/util/collections.js';
import { instanceOf, needing, serversWith } from '../presolve/instances.js';
import { guestCostParts } from './guest-cost-parts.js';

const NET = { net: { between: [{}, {}], latency: 2 } };
const OWN = { own: { alwaysOn: true } };
const units = (count, more) => Object.fromEntries(range(count).map((at) => [`c${at}`, needing(1, more)]));
const joined = (pairs, more) =>
  Object.fromEntries(pairs.map(([a, b, bandwidth = 1]) => [`c${a} -- c${b}`, { bandwidth, ...more }]));
const path = (count, more) =>
  joined(
    range(count - 1).map((at) => [at, at + 1]),
    more,
  );
const alike = (count, entry) => serversWith(...range(count).map(() => entry));
const inSites = (cpu, ...sites) => serversWith(...sites.map((site) => ({ cpu, labels: { site } })));
const link = (a, b, more) => ({ between: [{ site: a }, { site: b }], ...more });
const pair = (a, b, more) => ({
  components: { a: needing(1, { replicas: a }), b: needing(1, { replicas: b }) },
  connectors: { 'a -- b': { bandwidth: a * b } },
  servers: alike(8, 99),
  ...more,
});
const ENCRYPTED = { sensitive: true, controls: { tls: { overhead: { bandwidth: 1 } } } };
const MESHED = { sensitive: true, controls: { mtls: { ends: 'sidecar' } } };
const SIDECAR = { controls: { sidecar: { protects: false } } };
const IN_ENCLAVE = { sensitive: true, controls: { enclave: { requires: 'tee' } } };
const TEE = { controls: { tee: { requires: 'enclave' } } };

const CUTS = [
  [
    'traffic',
    'the lightest neighbours that do not fit',
    3,
    {
      components: units(5),
      connectors: joined([
        [0, 1, 1],
        [0, 2, 2],
        [0, 3, 5],
        [0, 4, 9],
      ]),
      servers: alike(3, 3),
    },
  ],
  [
    'traffic',
    'a path that is too long for a server',
    3,
    { components: units(12), connectors: path(12), servers: alike(5, 3) },
  ],
  [
    'traffic',
    'a ring, which one cut does not divide',
    2,
    { components: units(6), connectors: { ...path(6), ...joined([[0, 5]]) }, servers: alike(2, 5) },
  ],
  ['traffic', 'replicas that do not fit together', 48, pair(8, 8, { servers: alike(8, 4) })],
  [
    'traffic',
    'two components that are each kept apart',
    9,
    pair(3, 4, { rules: { a: { apart: ['a'] }, b: { avoid: ['b'] } } }),
  ],
  [
    'traffic',
    'a limit on both ends together',
    12,
    pair(4, 4, { rules: { r: { spread: ['a', 'b'], max: 2 } } }),
  ],
  ['traffic', 'a skew', 14, pair(16, 1, { rules: { r: { spread: ['a'], maxSkew: 0 } } })],
  [
    'traffic',
    'a connector within one component',
    6,
    { components: units(1, { replicas: 5 }), connectors: joined([[0, 0, 10]]), servers: alike(3, 3) },
  ],
  [
    'traffic',
    'a rule between components that are not neighbours',
    1,
    {
      components: units(4),
      connectors: path(4),
      servers: alike(2, 9),
      rules: { r: { apart: ['c0', 'c3'] } },
    },
  ],
  [
    'traffic',
    'components with no server in common',
    1,
    {
      components: { ...units(4), c0: { where: { name: 's0' } }, c3: { where: { name: 's1' } } },
      connectors: path(4),
      servers: alike(2, 9),
    },
  ],
  [
    'latency',
    'a path that is too long for a site',
    12,
    {
      components: units(8),
      connectors: path(8),
      servers: inSites(2, 'a', 'a', 'b', 'b'),
      links: {
        a: link('a', 'a', { latency: 1 }),
        b: link('b', 'b', { latency: 1 }),
        wan: link('a', 'b', { latency: 10 }),
      },
    },
  ],
  [
    'cost',
    'a link with a price',
    6,
    {
      components: units(4),
      connectors: path(4, { bandwidth: 2 }),
      servers: alike(2, 3),
      links: { net: { between: [{}, {}], trafficCost: 3 } },
    },
  ],
  [
    'overhead.bandwidth',
    'a cut that must be encrypted',
    1,
    { components: units(4), connectors: path(4, ENCRYPTED), servers: alike(2, 3) },
  ],
  [
    'controls',
    'a cut that must be encrypted',
    2,
    { components: units(6), connectors: path(6, ENCRYPTED), servers: alike(3, 2) },
  ],
  [
    'overhead.cpu',
    'the sidecars of a cut',
    2,
    {
      components: units(4, { controls: { sidecar: { protects: false, overhead: { cpu: 1 } } } }),
      connectors: path(2, MESHED),
      servers: alike(4, 2),
      rules: { r: { apart: ['c0', 'c1'] } },
    },
  ],
  [
    'latency',
    'a fast network with too little room',
    6,
    {
      components: units(2, { replicas: 2 }),
      connectors: joined([
        [0, 0],
        [1, 1],
      ]),
      servers: inSites(1, 'a', 'a', 'b', 'b'),
      links: { a: link('a', 'a', { latency: 1 }), b: link('b', 'b', { latency: 5 }) },
    },
  ],
];

const CONTROLS = [
  [
    'free servers that no link joins',
    1,
    {
      components: units(2, { sensitive: true, controls: { encryption: {} } }),
      connectors: path(2),
      servers: serversWith({ cpu: 1, controls: OWN }, 1, { cpu: 1, controls: OWN }),
      links: { 's0 -- s1': {}, 's1 -- s2': {} },
    },
  ],
  ['the partner that a control requires', 2, { components: units(1, IN_ENCLAVE), servers: alike(3, TEE) }],
  [
    'the servers that the enclaves fill',
    8,
    { components: units(5, IN_ENCLAVE), servers: alike(4, { cpu: 2, ...TEE }) },
  ],
  [
    'the servers that a rule needs',
    4,
    {
      components: units(1, { ...IN_ENCLAVE, replicas: 3 }),
      servers: alike(4, TEE),
      rules: { r: { apart: ['c0'] } },
    },
  ],
  [
    'free protection with too little room',
    3,
    {
      components: units(5, { sensitive: true, controls: { encryption: {} } }),
      servers: serversWith({ cpu: 2, controls: OWN }, 9),
    },
  ],
  [
    'guests that must share a control of a server',
    2,
    {
      components: units(6, { sensitive: true }),
      servers: serversWith(
        { cpu: 2, controls: OWN },
        ...range(3).map(() => ({ cpu: 2, controls: { sev: {} } })),
      ),
    },
  ],
  [
    'the ends that a control needs',
    5,
    { components: units(3, SIDECAR), connectors: path(3, MESHED), servers: alike(3, 1) },
  ],
  [
    'a connector that must be protected within a server',
    3,
    {
      components: units(2, SIDECAR),
      connectors: path(2, { ...MESHED, protectLocal: true }),
      servers: alike(1, 9),
    },
  ],
  [
    'a link whose control all connectors share',
    1,
    {
      components: units(3),
      connectors: path(3, { sensitive: true }),
      servers: alike(3, 1),
      links: { net: { between: [{}, {}], controls: { vpn: {} } } },
    },
  ],
  [
    'a protected network with too little room',
    1,
    {
      components: units(2, { replicas: 2 }),
      connectors: joined(
        [
          [0, 0],
          [1, 1],
        ],
        ENCRYPTED,
      ),
      servers: inSites(1, 'a', 'a', 'b', 'b'),
      links: { a: link('a', 'a', { controls: OWN }), b: link('b', 'b') },
    },
  ],
];

test.each([...CUTS, ...CONTROLS.map((row) => ['controls', ...row])])(
  'the bound on %s sees %s',
  (objective, _, optimum, document) => {
    const { all } = guestCostParts(instanceOf({ links: NET, ...document }, { minimize: [objective] }));
    expect(all).toBeCloseTo(optimum, 6);
  },
);

test('the bound on a grid grows with its side', () => {
  const side = 16;
  const pairs = range(side * side).flatMap((at) => [
    ...(at % side > 0 ? [[at - 1, at]] : []),
    ...(at >= side ? [[at - side, at]] : []),
  ]);
  const document = {
    components: units(side * side),
    connectors: joined(pairs),
    servers: alike(4, 64),
    links: NET,
  };
  const { cuts } = guestCostParts(instanceOf(document, { minimize: ['traffic'] }));
  // Four quarters cut twice the side.
  expect(cuts).toBeGreaterThan(1.25 * side);
  expect(cuts).toBeLessThanOrEqual(2 * side);
});
