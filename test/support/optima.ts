/**
 * Computes the values of the objectives for every valid plan of a random problem. Like the enumerator, this file
 * imports nothing from the product.
 */
import { divideRoundingUp, placements, sizeWithOverheads, thousandths } from './enumerator.js';

const sum = (items, part) => items.reduce((total, item) => total + part(item), 0);
const bigSum = (items, part) => items.reduce((total, item) => total + part(item), 0n);
const inUnits = (amount) => Number(amount) / 1000;
const share = (load, capacity) =>
  thousandths(capacity) > 0n ? Number(load) / Number(thousandths(capacity)) : 0;

const controlCount = ({ controls }) => controls.length;
const controlCost = ({ controls }) => sum(controls, ({ cost }) => cost);

function countFragile(replicas) {
  const hostsOf = (component) =>
    replicas.filter((each) => each.component === component).map(({ server }) => server);
  const isFragile = (hosts) => hosts.length > 1 && hosts.every((server) => server === hosts[0]);
  return [...new Set(replicas.map(({ component }) => component))].map(hostsOf).filter(isFragile).length;
}

const overheadOf = (resource) => ({
  servers: ({ replicas }) =>
    inUnits(bigSum(replicas, (each) => each.sizeOf(resource) - each.needOf(resource))),
});
const peakOf = (resource) => ({
  servers: ({ used }) => Math.max(0, ...used.map(({ utilisationOf }) => utilisationOf(resource))),
});

/**
 * There is one row for each objective. Its value is the sum of `servers`, a function of `serverSide` below, and of
 * `links`, a function of `linkSide`. A row leaves out a side that adds nothing.
 */
const OBJECTIVE_VALUES = {
  controls: { servers: controlCount, links: controlCount },
  servers: { servers: ({ used }) => used.length },
  cost: {
    servers: (side) => controlCost(side) + sum(side.used, ({ cost }) => cost),
    links: (side) =>
      controlCost(side) + sum(side.flows, ({ link, load }) => (link.trafficCost * Number(load)) / 1000),
  },
  energy: {
    servers: ({ used }) =>
      sum(used, ({ power: { idle, peak }, utilisationOf }) => idle + (peak - idle) * utilisationOf('cpu')),
  },
  traffic: { links: ({ flows }) => inUnits(bigSum(flows, ({ load }) => load)) },
  latency: { links: ({ flows }) => sum(flows, ({ link, flowCount }) => (link.latency ?? 0) / flowCount) },
  downtime: {
    servers: ({ replicas }) =>
      sum(replicas, ({ server }) => Math.round((1 - server.availability) * 1e9) / 1e9),
  },
  fragility: { servers: ({ replicas }) => countFragile(replicas) },
  moves: { servers: ({ moves }) => moves },
  'overhead.cpu': overheadOf('cpu'),
  'overhead.gpu': overheadOf('gpu'),
  'overhead.bandwidth': { links: ({ flows }) => inUnits(bigSum(flows, ({ overhead }) => overhead)) },
  'peak.cpu': peakOf('cpu'),
  'peak.gpu': peakOf('gpu'),
  'peak.bandwidth': {
    links: ({ flows }) => {
      const loadOn = (link) => bigSum(flows, (flow) => (flow.link === link ? flow.load : 0n));
      return Math.max(0, ...flows.map(({ link }) => share(loadOn(link), link.bandwidth)));
    },
  },
};

export const OBJECTIVES = Object.keys(OBJECTIVE_VALUES);

function rowOf(name) {
  if (!OBJECTIVES.includes(name)) throw new Error(`OBJECTIVE_VALUES has no row for ${name}.`);
  return OBJECTIVE_VALUES[name];
}

/** Returns the entries of the controls that a setting switches on. */
const controlsOf = (problem, setting) =>
  [...setting]
    .filter(Boolean)
    .map((key) => key.split(' '))
    .map(([kind, owner, name]) => problem[kind][owner].controls[name]);

/** Counts the replicas that move, from the lists of one component's servers before and now. */
export function countMoves(before, now) {
  const unmatched = [...before];
  for (const server of now) if (unmatched.includes(server)) unmatched.splice(unmatched.indexOf(server), 1);
  const staying = before.length - unmatched.length;
  return Math.min(before.length, now.length) - staying;
}

/** Describes the replicas, the servers in use and their controls under one setting. Entries are the problem's own. */
function serverSide(problem, { servers, on }, setting, moves) {
  const replicas = Object.entries(servers).flatMap(([name, list]) =>
    list.map((serverName) => {
      const component = problem.components[name];
      const needOf = (resource) => thousandths(component.needs[resource]);
      const sizeOf = (resource) =>
        sizeWithOverheads(needOf(resource), resource, [
          ...on(setting)('components', name),
          ...on(setting)('servers', serverName),
        ]);
      return { component, server: problem.servers[serverName], needOf, sizeOf };
    }),
  );
  const used = [...new Set(replicas.map(({ server }) => server))].map((server) => {
    const loadOf = (resource) =>
      bigSum(replicas, (each) => (each.server === server ? each.sizeOf(resource) : 0n));
    return { ...server, utilisationOf: (resource) => share(loadOf(resource), server.capacity[resource]) };
  });
  return { replicas, used, moves, controls: controlsOf(problem, setting) };
}

/** Describes the flows that cross a link, and the controls of connectors and links, under one setting and routing. */
function linkSide(problem, { flows, on }, { chosen, links }) {
  const crossing = flows.flatMap(([name], index) => {
    const link = links[index];
    if (!link) return [];
    const flowCount = flows.filter(([other]) => other === name).length;
    const need = thousandths(problem.connectors[name].bandwidth);
    const controls = [...on(chosen)('connectors', name), ...on(chosen)('links', link)];
    const load = divideRoundingUp(sizeWithOverheads(need, 'bandwidth', controls), BigInt(flowCount));
    return {
      link: problem.links[link],
      flowCount,
      load,
      overhead: load - divideRoundingUp(need, BigInt(flowCount)),
    };
  });
  return { flows: crossing, controls: controlsOf(problem, chosen) };
}

/** Keeps one of the options that agree in their values and in the controls that `ends` ties across the two sides. */
function distinct(options) {
  const keyOf = ({ chosen, values }) => `${values} ${[...chosen].filter((key) => /sidecar|mtls/.test(key))}`;
  return [...new Map(options.map((option) => [keyOf(option), option])).values()];
}

/**
 * Returns each list of values that a valid plan has for the named objectives. `allows` may rule a placement out. It
 * gets the servers of each component, and the number of moves from the `earlier` plan.
 */
export function enumerateObjectiveValues(problem, names, earlier = { components: {} }, allows = () => true) {
  const rows = names.map(rowOf);
  const valuesOn = (key, side) => rows.map((row) => row[key]?.(side) ?? 0);
  const pairs = new Map();
  for (const placement of placements(problem)) {
    const moves = sum(Object.entries(placement.servers), ([name, now]) =>
      countMoves(earlier.components[name]?.servers ?? [], now),
    );
    if (!allows(placement.servers, moves)) continue;
    const ofServers = distinct(
      placement.serverSide.map((chosen) => ({
        chosen,
        values: valuesOn('servers', serverSide(problem, placement, chosen, moves)),
      })),
    );
    const ofLinks = distinct(
      [...placement.linkSide()].map((option) => ({
        ...option,
        values: valuesOn('links', linkSide(problem, placement, option)),
      })),
    );
    for (const links of ofLinks) {
      for (const servers of ofServers.filter(({ chosen }) => placement.agreeOnEnds(chosen, links.chosen))) {
        const pair = servers.values.map((value, at) => value + links.values[at]);
        pairs.set(String(pair), pair);
      }
    }
  }
  return [...pairs.values()];
}
