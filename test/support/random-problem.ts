/** Draws problems that use the whole model and are small enough to enumerate. A seed always gives the same problem. */
import { random } from '../../bench/generate.js';
import { SCHEDULER_RULE_GENERATORS } from './scheduler-rules.js';

const FORMULAS = {
  components: [
    'strong',
    'enc and sgx',
    'enc or not sidecar',
    'not (enc and sgx-use) and (own or sev or enc)',
    'not sev',
    'not sgx and not strong',
  ],
  connectors: ['vpn or mtls', 'tls and not vpn', 'not tag', 'macsec or tls and mtls'],
};

/**
 * There is one row for each kind of rule. It returns candidate entries, and one of all the rows' candidates is kept.
 * `members()` draws a list of components, and `first` and `others` are all the components in a random order.
 */
export const RULE_GENERATORS = {
  apart: ({ members }) => [{ apart: members() }],
  together: ({ members }) => [{ together: members() }],
  spread: ({ members, r }) => [
    { spread: members(), max: 1 + r.below(2) },
    { spread: members(), maxSkew: r.below(3) },
  ],
  near: ({ first, others, r }) =>
    others.length > 0 ? [{ near: first, to: others.slice(0, 1 + r.below(2)) }] : [],
  ...SCHEDULER_RULE_GENERATORS,
};

export const names = (prefix, count) => Array.from({ length: count }, (_, i) => `${prefix}${i}`);

export function table(keys, entry) {
  const entries = {};
  keys.forEach((key, at) => (entries[key] = entry(key, at)));
  return entries;
}

/** Returns functions that draw the parts of a problem. Every amount is a percentage, or about a whole number of `unit`s. */
export function partsDrawnBy(r, unit = 1n) {
  const some = (chance, entries) =>
    table(
      Object.keys(entries).filter(() => r.chance(chance)),
      (key) => entries[key],
    );
  // With a large unit, amounts are off by a thousandth or two, which no double can tell.
  const amount = (low, high) =>
    `${BigInt(low + r.below(high - low + 1)) * unit * 1000n + BigInt(unit > 1n ? r.below(3) : 0)}m`;
  const overhead = (resource) => ({
    overhead: { [resource]: r.chance(0.5) ? amount(0, 2) : r.pick(['10%', '33.3%', '50%']) },
  });
  const control = (resource, more = {}) => ({
    ...(r.chance(0.75) && overhead(resource)),
    ...some(0.15, { alwaysOn: true }),
    ...more,
  });
  const sensitive = (kind) => r.pick([false, true, true, r.pick(FORMULAS[kind])]);
  const selector = () =>
    r.pick([
      {},
      { zone: 'a' },
      { zone: { not: ['a'] } },
      { tier: { gt: 1 } },
      [{ name: 's0' }, { zone: 'b' }],
      { zone: { exists: true } },
    ]);
  const controlsOf = {
    components: () =>
      some(0.55, {
        enc: control(r.pick(['cpu', 'gpu']), some(0.2, { where: selector() })),
        'sgx-use': control('cpu', { requires: 'sgx', ...some(0.3, { protects: false }) }),
        sidecar: control('cpu', {
          protects: false,
          ...some(0.3, { excludes: 'sgx-use', where: selector() }),
        }),
      }),
    connectors: () =>
      some(0.45, {
        tls: control('bandwidth', some(0.2, { excludes: 'mtls' })),
        mtls: control('bandwidth', { ends: 'sidecar' }),
        tag: control('bandwidth', { requires: 'macsec' }),
      }),
    servers: () =>
      some(0.4, {
        own: { alwaysOn: true },
        sgx: control('cpu', { requires: 'sgx-use' }),
        sev: control('cpu', some(0.3, { excludes: 'sgx' })),
      }),
    links: () => some(0.4, { vpn: control('bandwidth'), macsec: control('bandwidth', { requires: 'tag' }) }),
  };
  const rule = (components) => {
    const members = () => r.shuffled(components).slice(0, 1 + r.below(3));
    const [first, ...others] = r.shuffled(components);
    const candidates = Object.values(RULE_GENERATORS).flatMap((draw) => draw({ r, members, first, others }));
    return { ...r.pick(candidates), ...some(0.4, { by: 'zone' }) };
  };
  return { some, amount, sensitive, selector, controlsOf, rule };
}

export const POLICIES = { strong: 'own or sgx-use or sev and enc' };

/** These components make every name in a formula known. They cost the enumerator nothing. */
export const spareComponents = () => ({
  spare: {
    replicas: 0,
    controls: table(['enc', 'sidecar', 'own', 'sev', 'vpn', 'mtls', 'tls', 'tag', 'macsec'], () => ({
      alwaysOn: true,
    })),
  },
  'spare-pair': {
    replicas: 0,
    controls: { 'sgx-use': { alwaysOn: true, requires: 'sgx' }, sgx: { alwaysOn: true } },
  },
});

export function randomProblem(seed, unit = 1n) {
  const r = random(seed);
  const { some, amount, sensitive, selector, controlsOf, rule } = partsDrawnBy(r, unit);
  const servers = names('s', 2 + r.below(2));
  const components = names('c', 1 + r.below(3));

  let replicasLeft = 4;
  const replicas = () => {
    const count = Math.min(replicasLeft, r.pick([0, 1, 1, 1, 1, 2, 2, 3]));
    replicasLeft -= count;
    return count;
  };

  return {
    policies: { ...POLICIES },
    components: {
      ...table(components, () => ({
        needs: { cpu: amount(1, 3), ...some(0.3, { gpu: amount(0, 1) }) },
        replicas: replicas(),
        sensitive: sensitive('components'),
        ...some(0.2, { where: selector() }),
        controls: controlsOf.components(),
      })),
      ...spareComponents(),
    },
    connectors: table(names('k', r.below(3)), () => ({
      between: [r.pick(components), r.pick(components)],
      bandwidth: amount(0, 7),
      sensitive: sensitive('connectors'),
      ...some(0.2, { protectLocal: true, maxLatency: 5 }),
      controls: controlsOf.connectors(),
    })),
    servers: table(servers, () => ({
      capacity: { cpu: amount(3, 8), gpu: amount(0, 3) },
      labels: some(0.8, { zone: r.pick(['a', 'b']), tier: 1 + r.below(3) }),
      controls: controlsOf.servers(),
    })),
    links: table(names('l', r.below(4)), () => ({
      between: [0, 1].map(() => r.pick([{}, {}, selector(), r.pick(servers)])),
      ...some(0.7, { bandwidth: amount(1, 8), latency: r.pick([1, 5, 9]) }),
      controls: controlsOf.links(),
    })),
    rules: table(names('r', r.pick([0, 0, 1, 1, 2])), () => rule(components)),
  };
}

/** Returns a copy with prices. */
export const withPrices = (problem, seed) => addPrices(structuredClone(problem), seed);

/** Adds the data that objectives read, in magnitudes from a billionth to a billion, and returns the problem. */
export function addPrices(priced, seed) {
  const r = random(seed + 7);
  const scales = r.pick([[1], [1e-9], [1, 1e-9], [1e9, 1], [Math.PI, 1 / 3]]);
  const price = () => r.pick([0, 1, 1, 2, 3.5, 7]) * r.pick(scales);
  for (const kind of ['components', 'connectors', 'servers', 'links']) {
    for (const control of Object.values(priced[kind]).flatMap(({ controls }) => Object.values(controls)))
      control.cost = price();
  }
  for (const server of Object.values(priced.servers)) {
    const idle = price();
    Object.assign(server, {
      cost: price(),
      power: { idle, peak: idle + price() },
      availability: r.pick([1, 0.9, 0.99, 0.999999999]),
    });
  }
  for (const link of Object.values(priced.links)) link.trafficCost = price() * r.pick([1, 1e-9]);
  return priced;
}
