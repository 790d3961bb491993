/** Tests the benchmark's annealer, and which problems it takes. */
import { expect, test } from 'vitest';
import { anneal } from '../../../../bench/peers/annealer/anneal.js';
import { readPlain } from '../../../../bench/peers/plain-problem.js';
import { measure } from '../../../../src/index.js';
import { EXACT_FIT, ringOfCliques } from '../../../support/peer-problems.js';

const BATCHES = 10;

const REPLICATED = {
  components: { a: { needs: { cpu: 1 }, replicas: 2 }, b: { needs: { cpu: 2 }, replicas: 2 } },
  connectors: { 'a -- b': { bandwidth: 10 } },
  servers: { s: { capacity: { cpu: 4 } }, t: { capacity: { cpu: 3 } } },
  links: { net: { between: [{}, {}] } },
};

test.each([
  ['cliques', 'traffic', 4, ringOfCliques()],
  ['replicas', 'traffic', 5, REPLICATED],
  ['an exact fit', 'servers', 2, EXACT_FIT],
  ['an exact fit', 'cost', 7, EXACT_FIT],
  [
    'what first fit cannot place',
    'cost',
    7,
    { ...EXACT_FIT, servers: { s3: EXACT_FIT.servers.s3, s4: EXACT_FIT.servers.s4 } },
  ],
])('on %s, the annealer reaches the least %s', (_, name, value, problem) => {
  const { plain, toPlan } = readPlain(problem, name);
  let batch = 0;
  const found = anneal(plain, 1, () => batch++ / BATCHES);
  expect(found.value).toBe(value);
  expect(measure(problem, toPlan(found.hosts))).toContainEqual({ name, value });
});

test.each([
  ['a rule', { rules: { r: { apart: ['a'] } } }],
  ['a sensitive component', { defaults: { components: { sensitive: true } } }],
  ['an amount with a unit', { defaults: { components: { needs: { memory: '1Gi' } } } }],
  ['a limited link', { links: { net: { between: [{}, {}], bandwidth: 5 } } }],
  ['a link that joins only some servers', { links: { 's -- t': {} } }],
  ['a connector to itself', { connectors: { 'a -- a': { bandwidth: 1 } } }],
])('a problem with %s is not plain', (_, change) => {
  expect(readPlain({ ...REPLICATED, ...change }, 'traffic')).toBeUndefined();
});
