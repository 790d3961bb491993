/** Tests the value of a plan by each objective. */
import { expect, test } from 'vitest';
import { InputError, measure } from '../../../src/index.js';
import { PRICED_SHOP } from '../../support/examples.js';

test('a plan is measured by every objective', () => {
  const decisions = {
    components: {
      shop: { servers: ['cloud', 'vault'] },
      ledger: { servers: ['cloud'], controls: ['encryption'] },
    },
    connectors: { 'shop -- ledger': { links: ['wan'] } },
    links: { wan: { controls: ['vpn'] } },
  };
  const from = {
    components: { shop: { servers: ['vault', 'vault', 'vault'] }, ledger: { servers: ['gone'] } },
  };
  expect(
    Object.fromEntries(measure(PRICED_SHOP, decisions, { from }).map(({ name, value }) => [name, value])),
  ).toEqual({
    cost: 5.8906,
    controls: 2,
    servers: 2,
    energy: 170,
    traffic: 10_600_000,
    latency: 6,
    downtime: 0.002,
    fragility: 0,
    moves: 2,
    'overhead.cpu': 0.5,
    'overhead.memory': 0,
    'overhead.bandwidth': 600_000,
    'peak.cpu': 0.4375,
    'peak.memory': 0.5,
    'peak.bandwidth': 0.106,
  });
  expect(() => measure(PRICED_SHOP, {})).toThrow(InputError);
});
