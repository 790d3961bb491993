// Every pair of values that the valid plans of a random problem have. It imports nothing from the product.
import { ceil, placements, size, thousandths } from './enumerator.js';

export const OBJECTIVES = [
  'controls',
  'servers',
  'cost',
  'energy',
  'traffic',
  'latency',
  'downtime',
  'moves',
  'overhead.cpu',
  'overhead.gpu',
  'overhead.bandwidth',
  'peak.cpu',
  'peak.gpu',
  'peak.bandwidth',
];

const sum = (items, part) => items.reduce((total, item) => total + part(item), 0);
const bigSum = (items, part) => items.reduce((total, item) => total + part(item), 0n);
const share = (load, capacity) =>
  thousandths(capacity) > 0n ? Number(load) / Number(thousandths(capacity)) : 0;

function ofControls(problem, chosen) {
  const controls = [...chosen]
    .filter(Boolean)
    .map((key) => key.split(' '))
    .map(([kind, owner, name]) => problem[kind][owner].controls[name]);
  return { controls: controls.length, cost: sum(controls, ({ cost }) => cost) };
}

function aboveValues(problem, { servers, on }, chosen, earlier) {
  const replicas = Object.entries(servers).flatMap(([name, list]) =>
    list.map((server) => ({ name, server })),
  );
  const used = [...new Set(replicas.map(({ server }) => server))];
  const need = ({ name }, resource) => thousandths(problem.components[name].needs[resource]);
  const sizeOf = (replica, resource) =>
    size(need(replica, resource), resource, [
      ...on(chosen)('components', replica.name),
      ...on(chosen)('servers', replica.server),
    ]);
  const fill = (server, resource) =>
    share(
      bigSum(
        replicas.filter((each) => each.server === server),
        (each) => sizeOf(each, resource),
      ),
      problem.servers[server].capacity[resource],
    );
  const { controls, cost } = ofControls(problem, chosen);
  const values = {
    controls,
    servers: used.length,
    cost: cost + sum(used, (server) => problem.servers[server].cost),
    energy: sum(used, (server) => {
      const { idle, peak } = problem.servers[server].power;
      return idle + (peak - idle) * fill(server, 'cpu');
    }),
    downtime: sum(
      replicas,
      ({ server }) => Math.round((1 - problem.servers[server].availability) * 1e9) / 1e9,
    ),
    moves: sum(Object.entries(servers), ([name, now]) => {
      const left = [...(earlier.components[name]?.servers ?? [])];
      const most = Math.min(left.length, now.length);
      return (
        most - now.filter((server) => left.includes(server) && left.splice(left.indexOf(server), 1)).length
      );
    }),
  };
  for (const resource of ['cpu', 'gpu']) {
    values[`overhead.${resource}`] =
      Number(bigSum(replicas, (each) => sizeOf(each, resource) - need(each, resource))) / 1000;
    values[`peak.${resource}`] = Math.max(0, ...used.map((server) => fill(server, resource)));
  }
  return values;
}

function belowValues(problem, { flows, on }, { chosen, links }) {
  const carried = flows.flatMap(([name], index) => {
    const link = links[index];
    if (!link) return [];
    const count = flows.filter(([other]) => other === name).length;
    const need = thousandths(problem.connectors[name].bandwidth);
    const load = ceil(
      size(need, 'bandwidth', [...on(chosen)('connectors', name), ...on(chosen)('links', link)]),
      BigInt(count),
    );
    return { link: problem.links[link], count, load, extra: load - ceil(need, BigInt(count)) };
  });
  const { controls, cost } = ofControls(problem, chosen);
  return {
    controls,
    cost: cost + sum(carried, ({ link, load }) => (link.trafficCost * Number(load)) / 1000),
    traffic: Number(bigSum(carried, ({ load }) => load)) / 1000,
    latency: sum(carried, ({ link, count }) => (link.latency ?? 0) / count),
    'overhead.bandwidth': Number(bigSum(carried, ({ extra }) => extra)) / 1000,
    'peak.bandwidth': Math.max(
      0,
      ...Object.values(problem.links).map((each) =>
        share(
          bigSum(
            carried.filter(({ link }) => link === each),
            ({ load }) => load,
          ),
          each.bandwidth,
        ),
      ),
    ),
  };
}

/** `allows` may rule placements out; it gets the servers by component, and the moves. */
export function valuePairs(problem, names, earlier = { components: {} }, allows = () => true) {
  const pairs = new Map();
  const distinct = (options, valuesOf) => [
    ...new Map(
      options.map((option) => {
        const chosen = option.chosen ?? option;
        const values = valuesOf(option);
        const pair = names.map((name) => values[name] ?? 0);
        return [`${pair} ${[...chosen].filter((key) => /sidecar|mtls/.test(key))}`, { chosen, pair }];
      }),
    ).values(),
  ];
  for (const placement of placements(problem)) {
    if (!allows(placement.servers, aboveValues(problem, placement, placement.above[0], earlier).moves))
      continue;
    const above = distinct(placement.above, (chosen) => aboveValues(problem, placement, chosen, earlier));
    for (const low of distinct([...placement.below()], (option) => belowValues(problem, placement, option))) {
      for (const high of above.filter(({ chosen }) => placement.goTogether(chosen, low.chosen))) {
        const pair = high.pair.map((value, at) => value + low.pair[at]);
        pairs.set(String(pair), pair);
      }
    }
  }
  return [...pairs.values()];
}
