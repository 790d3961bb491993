/**
 * Draws a problem of any size around a planted plan. Only requirements that this plan meets are kept, and capacities
 * are its loads times a factor near 1. So the problem is often tight, or just infeasible. Unlike in random-problem.ts,
 * many components and servers are alike, and the network has a shape.
 */
import {
  divideRoundingUp,
  flowsOf,
  isProtected,
  joins,
  matches,
  ruleHolds,
  sizeWithOverheads,
  thousandths,
} from '../support/enumerator.js';
import { names, partsDrawnBy, POLICIES, spareComponents, table } from '../support/random-problem.js';

const ZONES = ['a', 'b', 'c'];
const RESOURCES = ['cpu', 'gpu'];

/** Each row returns the two ends of every link, and its latency. */
const NETWORKS = {
  flat: () => [[{}, {}, 1]],
  parallel: () => [
    [{}, {}, 1],
    [{}, {}, 9],
  ],
  sites: ({ r, zones }) =>
    zones.flatMap((zone, at) =>
      zones.slice(at).map((other) => [{ zone }, { zone: other }, zone === other ? 1 : r.pick([5, 9])]),
    ),
  overlapping: ({ zones }) => [[{}, {}, 9], ...zones.map((zone) => [{ zone }, { zone }, 1])],
  sparse: ({ r, servers }) =>
    servers.slice(1).flatMap((server, at) =>
      r
        .shuffled(servers.slice(0, at + 1))
        .slice(0, 1 + r.below(2))
        .map((other) => [other, server, r.pick([1, 5, 9])]),
    ),
};

/** Each row returns the two ends of every connector. */
const APPLICATIONS = {
  unconnected: () => [],
  tree: (r, all) => all.slice(1).map((name, at) => [all[r.below(at + 1)], name]),
  chain: (_, all) => all.slice(1).map((name, at) => [all[at], name]),
  star: (_, [hub, ...others]) => others.map((name) => [hub, name]),
  tangle: (r, all) => [...all, ...all.slice(r.below(all.length + 1))].map((name) => [name, r.pick(all)]),
};

/** Returns a function that picks among so many things that `draw` made, so that many entries are alike. */
function palette(r, size, draw) {
  const drawn = Array.from({ length: size }, draw);
  return () => r.pick(drawn);
}

/** Adds costs. A control that is always on may bind nothing, since the planted plan could not keep to it. */
function plantableControls(r, controls, mayBeAlwaysOn) {
  for (const control of Object.values(controls)) {
    control.cost = r.pick([0, 0.5, 1, 2]);
    if (!mayBeAlwaysOn || control.excludes || control.where || control.ends) delete control.alwaysOn;
  }
  return controls;
}

function drawEntries(r, parts, size) {
  const { amount, controlsOf } = parts;
  const [components, servers] = [names('c', size.components), names('s', size.servers)];
  const zones = ZONES.slice(0, Math.min(1 + r.below(3), size.servers));
  const [share, mayBeAlwaysOn] = [r.pick([0, 0.6, 1, 1]), r.chance(0.4)];
  const controls = table(Object.keys(controlsOf), (kind) =>
    r.chance(share)
      ? palette(r, 1 + r.below(3), () => plantableControls(r, controlsOf[kind](), mayBeAlwaysOn))
      : () => ({}),
  );
  const hasGpu = r.chance(0.4);
  const needs = palette(r, r.pick([2, 3, size.components]), () => ({
    cpu: amount(1, 9),
    ...(hasGpu && { gpu: amount(0, 6) }),
  }));
  const machine = palette(r, r.pick([1, 2, 3, size.servers]), (_, at) => {
    const idle = r.pick([0, 20, 60]);
    return {
      // The servers of one machine type share this object, and so their capacity.
      capacity: {},
      labels: { tier: 1 + (at % 3) },
      controls: controls.servers(),
      cost: r.pick([0, 1, 1, 1.5, 2.25, 4]),
      power: { idle, peak: idle + r.pick([0, 50, 130]) },
      availability: r.pick([1, 0.99, 0.999]),
    };
  });
  let spareReplicas = size.replicas - size.components;
  const replicas = () => {
    const more = Math.min(spareReplicas, r.pick([0, 0, 1, 1, 2, 3]));
    spareReplicas -= more;
    return 1 + more;
  };
  const pairs = r.pick(Object.values(APPLICATIONS))(r, components);
  const links = pairs.length > 0 ? r.pick(Object.values(NETWORKS))({ r, zones, servers }) : [];
  return {
    policies: { ...POLICIES },
    components: table(components, () => ({
      needs: needs(),
      replicas: replicas(),
      controls: controls.components(),
    })),
    connectors: table(names('k', pairs.length), (_, at) => ({
      between: pairs[at],
      bandwidth: amount(0, 12),
      controls: controls.connectors(),
    })),
    servers: table(servers, (_, at) => {
      const { labels, ...rest } = machine();
      return { ...rest, labels: { ...labels, zone: zones[at % zones.length] } };
    }),
    links: table(names('l', links.length), (_, at) => ({
      between: links[at].slice(0, 2),
      latency: links[at][2],
      trafficCost: r.pick([0, 0, 0.01, 0.25]),
      controls: controls.links(),
    })),
    rules: {},
  };
}

/** Puts each replica on the emptier of two servers, which spreads the load. Some components stay on one. */
function plantPlacement(r, problem) {
  const all = Object.keys(problem.servers);
  const loads = table(all, () => 0n);
  return table(Object.keys(problem.components), (name) => {
    const { needs, replicas } = problem.components[name];
    const choices = r.chance(0.2) ? [r.pick(all)] : all;
    return Array.from({ length: replicas }, () => {
      const [a, b = a] = r.shuffled(choices);
      const server = loads[a] <= loads[b] ? a : b;
      loads[server] += thousandths(needs.cpu);
      return server;
    });
  });
}

/** Returns the `[name, entry]` pairs of the controls that are on, by kind and owner. */
function plantControls(r, problem, servers) {
  const on = {};
  const mayBeOn = (kind, owner, { where, ends }) =>
    (!where || servers[owner].every((server) => matches(problem, where, server))) &&
    (!ends ||
      problem[kind][owner].between.every((end) => on.components[end].some(([name]) => name === ends)));
  for (const kind of ['components', 'connectors', 'servers', 'links']) {
    on[kind] = table(Object.keys(problem[kind]), (owner) => {
      const drawn = Object.entries(problem[kind][owner].controls).filter(
        ([, control]) => control.alwaysOn || (r.chance(0.7) && mayBeOn(kind, owner, control)),
      );
      return drawn.filter(([, { excludes }]) => !drawn.some(([name]) => name === excludes));
    });
  }
  return on;
}

/** Adds requirements to the components, and returns the load that the plan puts on each server. */
function constrainComponents({ r, parts, problem, servers, on }) {
  const loads = table(Object.keys(problem.servers), () => ({ cpu: 0n, gpu: 0n }));
  for (const [name, component] of Object.entries(problem.components)) {
    const [own, sensitive, selector] = [on.components[name], parts.sensitive('components'), parts.selector()];
    if (
      sensitive &&
      servers[name].every((server) => isProtected(problem, sensitive, own, on.servers[server]))
    )
      component.sensitive = sensitive;
    if (r.chance(0.2) && servers[name].every((server) => matches(problem, selector, server)))
      component[r.pick(['where', 'allowed'])] = selector;
    for (const server of servers[name])
      for (const resource of RESOURCES) {
        const need = thousandths(component.needs[resource]);
        loads[server][resource] += sizeWithOverheads(need, resource, [...own, ...on.servers[server]]);
      }
  }
  return loads;
}

/** Routes the connectors, drops those that no link serves, adds requirements, and returns the load of each link. */
function constrainConnectors({ r, parts, problem, servers, on }) {
  const links = Object.keys(problem.links);
  const loads = table(links, () => 0n);
  const flows = flowsOf(problem, servers);
  for (const [name, connector] of Object.entries(problem.connectors)) {
    const own = flows.filter(([of]) => of === name);
    const crossed = own
      .filter(([, , , from, to]) => from !== to)
      .map(([, , , from, to]) => r.pick(links.filter((link) => joins(problem, link, from, to))));
    if (crossed.includes(undefined)) {
      delete problem.connectors[name];
      continue;
    }
    const [controls, sensitive] = [on.connectors[name], parts.sensitive('connectors')];
    if (sensitive && crossed.every((link) => isProtected(problem, sensitive, controls, on.links[link]))) {
      connector.sensitive = sensitive;
      if (r.chance(0.2) && isProtected(problem, sensitive, controls, [])) connector.protectLocal = true;
    }
    if (r.chance(0.2) && crossed.every((link) => problem.links[link].latency <= 5)) connector.maxLatency = 5;
    for (const link of crossed) {
      const size = sizeWithOverheads(thousandths(connector.bandwidth), 'bandwidth', [
        ...controls,
        ...on.links[link],
      ]);
      loads[link] += divideRoundingUp(size, BigInt(own.length));
    }
  }
  return loads;
}

/** Returns a function that gives the capacity for a load. It is one thousandth short at 99%. */
function capacityRule(r, percents) {
  const percent = BigInt(r.pick(percents));
  return (load) => `${percent === 99n && load > 0n ? load - 1n : (load * percent) / 100n}m`;
}

/**
 * `size` has the numbers of `components` and `servers`, the most `replicas`, how many `rules` to try, and the
 * `capacityPercents` of the planted loads to pick from.
 */
export function plantedProblem(r, size, unit = 1n) {
  const parts = partsDrawnBy(r, unit);
  const problem = drawEntries(r, parts, size);
  const servers = plantPlacement(r, problem);
  const planted = { r, parts, problem, servers, on: plantControls(r, problem, servers) };

  const serverLoads = constrainComponents(planted);
  const serverCapacity = capacityRule(r, size.capacityPercents);
  for (const { capacity } of Object.values(problem.servers)) {
    const alike = Object.keys(problem.servers).filter((name) => problem.servers[name].capacity === capacity);
    for (const resource of RESOURCES) {
      const loads = alike.map((name) => serverLoads[name][resource]);
      capacity[resource] = serverCapacity(loads.reduce((most, load) => (load > most ? load : most)));
    }
  }
  const linkLoads = constrainConnectors(planted);
  const [linkCapacity, limitedShare] = [capacityRule(r, [40, 70, 99, 100, 150]), r.pick([0, 0.5, 1])];
  for (const [name, link] of Object.entries(problem.links))
    if (r.chance(limitedShare)) link.bandwidth = linkCapacity(linkLoads[name]);
  for (const name of names('r', size.rules)) {
    const rule = parts.rule(Object.keys(problem.components));
    if (ruleHolds(problem, rule, servers)) problem.rules[name] = rule;
  }
  Object.assign(problem.components, spareComponents());
  return problem;
}
