/** Draws problems that the enumerator can solve, in which little fits together, so that cuts and controls are forced. */
import { random, range } from '../../../../bench/problems/random.js';
import { names, table } from '../../../support/random-problem.js';

/** Each entry offers some controls. The enumerator's time doubles with each switch, so a problem gets only a few. */
function offers({ r, amount, components, component, connector, server, link }) {
  const overhead = (resource) => ({ overhead: { [resource]: r.pick([amount(0), amount(1), '33.3%']) } });
  const own = (more) => ({ ...overhead('cpu'), ...more });
  const ofFlow = (more) => ({ ...overhead('bandwidth'), ...more });
  return [
    () => [[component(), 'enc', own(r.chance(0.2) && { where: { zone: 'a' } })]],
    () => [
      [component(), 'sgx-use', own({ requires: 'sgx' })],
      ...range(2).map(() => [server(), 'sgx', { requires: 'sgx-use' }]),
    ],
    () => range(3).map(() => [server(), 'sev', own()]),
    () => components.map((name) => [component(name), 'enc', own()]),
    () => [[connector(), 'tls', ofFlow(r.chance(0.2) && { excludes: 'mtls' })]],
    () => [[link(), 'vpn', ofFlow()]],
    ...range(2).map(() => () => {
      const chosen = connector();
      const sidecar = () => own({ protects: r.chance(0.25), alwaysOn: r.chance(0.15) });
      return [
        [chosen, r.pick(['mtls', 'mtls', 'mtls-2']), ofFlow({ ends: 'sidecar', alwaysOn: r.chance(0.05) })],
        ...chosen.between.map((end) => [component(end), 'sidecar', sidecar()]),
      ];
    }),
  ];
}

const FORMULAS = {
  components: ['enc or own', 'own or sev and not enc', 'own or sidecar or sgx-use'],
  connectors: ['own or mtls', 'own or vpn and not tls', 'tls or vpn or mtls'],
};

/** There are at most `switches` switchable controls. With a large `unit`, amounts differ by less than a double can tell. */
export function crowdedProblem(seed, { replicas, switches, unit = 1n }) {
  const r = random(seed);
  const amount = (units) => `${BigInt(units) * unit * 1000n + BigInt(unit > 1n ? r.below(2) : 0)}m`;
  const counts = [];
  for (let left = replicas; left > 0; left -= counts.at(-1))
    counts.push(Math.min(left, r.pick(seed % 2 ? [1] : [0, 1, 1, 2, 2, 3, 4])));
  const [components, servers] = [names('c', counts.length), names('s', r.pick([2, 3, 3, 3]))];
  const selector = () => r.pick([{ zone: 'a' }, { zone: 'b' }, { name: r.pick(servers) }]);
  const needs = counts.map(() => ({ cpu: r.pick([0, 1, 2, 2, 2, 3]), gpu: r.pick([0, 0, 1]) }));
  const capacity = (resource) => {
    const total = needs.reduce((sum, each, at) => sum + each[resource] * counts[at], 0);
    return amount(Math.ceil(total / servers.length) + r.pick([0, 1, 1, 2, 3]));
  };
  const own = () => (switches > 0 && r.chance(0.4) ? { own: { alwaysOn: true } } : {});
  const members = () => r.shuffled(components).slice(0, 1 + r.below(3));
  const rules = () => [
    { apart: members() },
    { avoid: members() },
    { spread: members(), max: 1 + r.below(3) },
    { spread: members(), maxSkew: r.below(3) },
    { together: members() },
  ];
  const [a, b] = [{ zone: 'a' }, { zone: 'b' }];
  const networks = [
    [[{}, {}]],
    [
      [a, a],
      [b, b],
      [a, b],
    ],
    [
      [a, a],
      [a, b],
    ],
    servers.slice(1).map((server, at) => [servers[at], server]),
    servers.map((server, at) => [servers.at(at - 1), server]),
  ];
  const network = r.pick(networks);

  const problem = {
    policies: {},
    components: table(components, (_, at) => ({
      needs: { cpu: amount(needs[at].cpu), gpu: amount(needs[at].gpu) },
      replicas: counts[at],
      ...(r.chance(0.15) && { where: selector() }),
      sensitive: switches > 0 && r.chance(0.1),
      controls: {},
    })),
    connectors: table(names('k', components.length + r.below(2)), (_, at) => ({
      between: [
        components[at % components.length],
        components[r.below(r.chance(0.8) && at > 0 ? Math.min(at, components.length) : components.length)],
      ],
      bandwidth: amount(r.pick([0, 1, 1, 2, 7])),
      ...(r.chance(0.1) && { maxLatency: 3 }),
      sensitive: switches > 0 && r.chance(0.1),
      protectLocal: r.chance(0.1),
      controls: {},
    })),
    servers: table(servers, (_, at) => ({
      capacity: { cpu: capacity('cpu'), gpu: capacity('gpu') },
      labels: r.chance(0.95) ? { zone: at === 0 ? 'a' : r.pick(['a', 'b']) } : {},
      controls: own(),
    })),
    links: table(names('l', network.length), (_, at) => ({
      between: network[at],
      latency: r.pick([0, 0.1, 1, 3, 10]),
      ...(r.chance(0.2) && { bandwidth: amount(4 + r.below(8)) }),
      controls: own(),
    })),
    rules: table(names('r', r.pick([0, 0, 1, 1, 2])), () => ({
      ...r.pick(rules()),
      ...(r.chance(0.3) && { by: 'zone' }),
    })),
  };

  const any = (kind) => (name) => (name ? problem[kind][name] : r.pick(Object.values(problem[kind])));
  const [component, connector, server, link] = ['components', 'connectors', 'servers', 'links'].map(any);
  for (let [left, tries] = [switches, 0]; left > 0 && tries < 12; tries++) {
    const offered = r.pick(offers({ r, amount, components, component, connector, server, link }))();
    const added = offered.filter(([owner, name]) => !(name in owner.controls));
    if (added.length > left) continue;
    left -= added.length;
    for (const [owner, name, control] of added) owner.controls[name] = control;
    for (const [owner, name] of added) if (name === 'enc') owner.sensitive = true;
    // The guest that is offered a control needs protection, and so does one guest beside a host's control.
    const [[owner, name]] = offered;
    const guest = { sev: component(), vpn: connector() }[name] ?? owner;
    guest.sensitive = r.chance(0.85) || r.pick(FORMULAS[guest.between ? 'connectors' : 'components']);
  }
  // This makes every name in a formula known.
  const known = ['own', 'enc', 'sev', 'sidecar', 'tls', 'mtls', 'vpn'];
  problem.components.spare = { replicas: 0, controls: table(known, () => ({ alwaysOn: true })) };
  return problem;
}
