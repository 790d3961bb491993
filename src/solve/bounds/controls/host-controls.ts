/**
 * Bounds what the controls of servers and links cost, from the guests that are safe on no host without one. A host's
 * control serves all its guests, so this is a covering problem, and dual ascent (Erlenkotter, 1978) bounds it.
 */
import { getOrCreate, groupBy, range, sumOf } from '../../../util/collections.js';
import { IdentityKeys } from '../../../util/identity-keys.js';
import type { Instance } from '../../core/instance.js';
import { controlsCost, type LinearCosts, type SideName } from '../../core/linear-costs.js';
import type { GuestType, ProblemSide } from '../../presolve/side.js';
import { colocationByServer } from '../cuts/colocation.js';
import { usableLinks } from '../cuts/usable-links.js';
import { fractionalCover } from '../fractional-cover.js';
import { hostCostClasses } from '../min-item-cost.js';

/** A guest of this type is on at least `count` of these hosts. */
interface Demand {
  readonly type: GuestType;
  readonly hosts: readonly number[];
  readonly count: number;
}

type HostCost = (type: GuestType, host: number) => number;

/** The ascent stops after this many pairs of a demand and a host, which only leaves the bound lower. */
const MAX_PAIRS = 1_000_000;

/** Returns a function for the least that a host's controls cost while a guest is safe on it. */
function hostCosts(side: ProblemSide, name: SideName, costs: LinearCosts): HostCost {
  const classes = hostCostClasses(side, name, costs);
  const known: number[][] = [];
  const leastCost: HostCost = (type, host) => {
    const { complete, settings } = side.typeOfHost[host];
    if (!type.complete || !complete) return 0;
    const safe = settings.filter((setting) => side.fit(type, setting).safe.includes(true));
    return Math.min(...safe.map(({ on }) => controlsCost(costs, name, host, on)));
  };
  return (type, host) => ((known[type.id] ??= [])[classes[host]] ??= leastCost(type, host));
}

/**
 * Each demand in turn charges all its hosts as much as it can, while no host is charged more in all than it would cost
 * with that guest on it. Then the charges of the guests on a host add up to at most its cost.
 */
function dualAscent(demands: readonly Demand[], costOf: HostCost): number {
  const charged = new Map<number, number>();
  let [total, pairs] = [0, 0];
  for (const { type, hosts, count } of demands.toSorted(
    (a, b) => a.hosts.length / a.count - b.hosts.length / b.count,
  )) {
    if ((pairs += hosts.length) > MAX_PAIRS) break;
    const charge = hosts.reduce(
      (min, host) => Math.min(min, costOf(type, host) - (charged.get(host) ?? 0)),
      Infinity,
    );
    if (!(charge > 0 && charge < Infinity)) continue;
    for (const host of hosts) charged.set(host, (charged.get(host) ?? 0) + charge);
    total += count * charge;
  }
  return total;
}

const hasChoice = ({ hostTypes }: ProblemSide): boolean =>
  hostTypes.some(({ settings }) => settings.length > 1);

/** The servers that pay must also have room for all the replicas that depend on them. */
export function serverControlBound(instance: Instance, costs: LinearCosts): number {
  const { problem, components: side, candidates } = instance;
  if (!hasChoice(side)) return 0;
  const costOf = hostCosts(side, 'servers', costs);
  const colocation = colocationByServer(instance);
  const ids = new IdentityKeys();
  const sensitive = problem.components.filter((each) => each.sensitive && each.replicas > 0);
  const alike = groupBy(sensitive, ({ index }) => ids.key(side.typeOfGuest[index], candidates[index]));

  const demands: Demand[] = [];
  const need = side.resources.map(() => 0);
  const leastCosts = new Map<number, number>();
  let pairs = 0;
  for (const members of alike.values()) {
    const [type, hosts] = [side.typeOfGuest[members[0].index], candidates[members[0].index].list];
    if (pairs > MAX_PAIRS) break;
    if (hosts.some((server) => (pairs++, costOf(type, server) === 0))) continue;
    let count = 1;
    for (const each of members) {
      count = Math.max(count, Math.ceil(each.replicas / (colocation.mostBeside(each, each) + 1)));
      colocation.sizes[each.index].forEach((size, r) => (need[r] += each.replicas * size));
    }
    demands.push({ type, hosts, count });
    for (const server of hosts)
      leastCosts.set(server, Math.min(leastCosts.get(server) ?? Infinity, costOf(type, server)));
  }
  if (demands.length === 0) return 0;

  const servers = groupBy(leastCosts, ([server, cost]) => ids.key(side.capacities[server], cost));
  const bins = [...servers.values()].map((each) => {
    const [[server, cost]] = each;
    return { cost, count: each.length, capacity: side.capacities[server].map(Number) };
  });
  const fewest = Math.ceil(
    fractionalCover(
      need,
      bins.map((bin) => ({ ...bin, cost: 1 })),
    ).bound - 1e-6,
  );
  const cheapest = [...leastCosts.values()].sort((a, b) => a - b).slice(0, fewest);
  return Math.max(
    dualAscent(demands, costOf),
    fractionalCover(need, bins).bound,
    sumOf(cheapest, (cost) => cost),
  );
}

/** Only the connectors that must cross a link count. */
export function linkControlBound(instance: Instance, costs: LinearCosts): number {
  const { problem, connectors: side, candidates, candidateLinks } = instance;
  if (!hasChoice(side)) return 0;
  const colocation = colocationByServer(instance);
  const ids = new IdentityKeys();
  const demands = new Map<string, Demand>();
  for (const connector of problem.connectors) {
    if (!connector.sensitive || colocation.fewestCrossingFlows(connector, true) === 0) continue;
    if (demands.size * problem.links.length > MAX_PAIRS) break;
    const { index, ends } = connector;
    const type = side.typeOfGuest[index];
    const key = ids.key(type, candidateLinks[index], ...ends.map((end) => candidates[end.index]));
    getOrCreate(demands, key, () => {
      const hosts = range(problem.links.length).filter(usableLinks(instance, connector));
      return { type, hosts, count: 1 };
    });
  }
  return dualAscent([...demands.values()], hostCosts(side, 'links', costs));
}
