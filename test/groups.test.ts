import { describe, expect, test } from 'vitest';
import { check, importProblem, plan } from '../src/index.js';
import { errorsOf, read, yaml } from './support/plans.js';

const APP = `
components:
  pay-api: { meta: { namespace: money, labels: { tier: web } } }
  pay-db: { meta: { namespace: money, labels: { tier: data } } }
  web: { meta: { namespace: shop, labels: { tier: web } } }
connectors: { web -- pay-api: {}, web -- web: {} }
servers: { a: { labels: { site: office } }, b: {} }`;
const sensitiveIn = (table) => Object.keys(table).filter((name) => table[name].sensitive);

describe('groups', () => {
  test.each([
    ['pay-*', ['pay-api', 'pay-db']],
    ['[w?b, "*-db"]', ['pay-db', 'web']],
    ['{ namespace: money, labels: { tier: web } }', ['pay-api']],
  ])('pick %s', (pick, expected) => {
    expect(
      sensitiveIn(
        read(APP, `groups: { g: { components: ${pick}, set: { sensitive: true } } }`).problem.components,
      ),
    ).toEqual(expected);
  });

  test('reach what later files add, and yield to what an entry says itself', () => {
    const groups =
      'groups: { g: { components: pay-*, set: { sensitive: true }, traffic: { sensitive: true } } }';
    const { problem } = read(
      APP,
      groups,
      'components: { pay-api: { sensitive: false } }\nconnectors: { web -- pay-db: {} }',
    );
    expect([sensitiveIn(problem.components), sensitiveIn(problem.connectors)]).toEqual([
      ['pay-db'],
      ['web -- pay-api', 'web -- pay-db'],
    ]);
    expect(problem).not.toHaveProperty('groups');
  });

  test.each([
    [
      'components: [pay-*, wbe], set: { sensitive: true }',
      /no component has a name that matches "wbe". Did you mean "web"\?/,
    ],
    ['components: { namespace: mony }, set: { sensitive: true }', /Did you mean "money"\?/],
    [
      'components: { labels: { tier: [web, dat] } }, set: { sensitive: true }',
      /no component has the label tier=dat/,
    ],
    [
      'components: { namespace: shop, labels: { tier: data } }, set: { sensitive: true }',
      /no component matches all of this/,
    ],
    ['components: web, set: { sensitve: true }', /Did you mean "sensitive"\?/],
    ['components: web, servers: a, use: [premises]', /exactly one of/],
    ['components: web, use: [premises]', /premises has no control for components/],
    ['servers: a, use: [premisses]', /Did you mean "premises"\?/],
    ['servers: a', /needs "set"/],
  ])('refuse { %s }', (group, message) => {
    expect(errorsOf(() => read(APP, `groups:\n  g: { ${group} }`))).toMatchObject([
      { file: '2.yaml', line: 2, message: expect.stringMatching(message) },
    ]);
  });
});

describe('the catalogue', () => {
  test('gives hosts their half only in a group, and takes edits', async () => {
    const { problem } = read(
      APP,
      'use: { coco-snp: { overhead: { cpu: 0, memory: 0 } } }\ngroups: { tee: { servers: b, use: [coco-snp] }, g: { components: pay-db, set: { sensitive: true } } }\nlinks: { a -- b: {} }',
    );
    expect(problem.servers.a).not.toHaveProperty('controls');
    expect((await plan(problem)).components['pay-db']).toMatchObject({
      servers: ['b'],
      controls: ['coco-snp'],
    });
  });

  test("splits a mesh's overheads between proxy and connector", () => {
    const { problem } = read(APP, 'use: { istio-mtls: { overhead: { cpu: 250m, bandwidth: 4% } } }');
    expect(problem.components.web.controls['istio-proxy'].overhead).toEqual({ cpu: '250m', memory: '128Mi' });
    expect(problem.connectors['web -- pay-api'].controls['istio-mtls'].overhead).toEqual({ bandwidth: '4%' });
  });

  test('never makes every server its own premises', () => {
    const { problem, warnings } = read(APP, 'use: [premises, confidential-vm]');
    expect([JSON.stringify(problem.servers).includes('controls'), warnings.length]).toEqual([false, 2]);
  });

  test('leaves a problem that reads the same again', () => {
    const { problem } = read(APP, 'use: [coco-tdx, linkerd-mtls, wireguard]');
    expect(importProblem([{ name: 'again.json', text: JSON.stringify(problem) }]).problem).toEqual(problem);
  });
});

test('"allowed" binds like "where", but leaves the domains of a maxSkew', async () => {
  const problem = (key) =>
    yaml(
      `{ components: { a: { replicas: 2, ${key}: { name: s } } }, servers: { s: {}, t: {} }, rules: { r: { spread: [a], maxSkew: 1 } } }`,
    );
  expect((await plan(problem('where'))).status).toBe('feasible');
  expect((await plan(problem('allowed'))).conflict.map(({ kind }) => kind)).toEqual([
    'component',
    'allowed',
    'rule',
  ]);
  expect(check(problem('allowed'), { components: { a: { servers: ['s', 't'] } } }).violations).toMatchObject([
    { path: '/components/a/allowed' },
  ]);
});
