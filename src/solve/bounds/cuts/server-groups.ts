/**
 * Groups the servers that cheap links join, by single-linkage clustering (Gower and Ross, 1969). A flow between two
 * groups must take a dearer link. Any nested groupings give valid bounds, so the prices here need not be exact.
 */
import { groupBy, range } from '../../../util/collections.js';
import { UnionFind } from '../../../util/union-find.js';
import type { Instance } from '../../core/instance.js';
import type { ServerSet } from '../../presolve/server-sets.js';

/** This gives each server's group, as the index of one of the group's servers. */
export type ServerGroups = readonly number[];

const MAX_COARSE_LEVELS = 3;
/** A level is worth its work if leaving a group is dearer than staying in it by this share. */
const MIN_PRICE_STEP = 0.01;

/** Adds the links in order of price. Yields each price that merges groups, before it does so. */
function* mergeByPrice(
  linkEnds: readonly ServerSet[],
  prices: readonly number[],
  groups: UnionFind,
): Generator<number, void> {
  const united = new Set<ServerSet>();
  const byPrice = groupBy(range(prices.length), (link) => prices[link]);
  for (const [price, links] of [...byPrice].sort(([a], [b]) => a - b)) {
    let isAnnounced = false;
    for (const link of links) {
      const ends = [linkEnds[2 * link], linkEnds[2 * link + 1]];
      if (ends.some(({ list }) => list.length === 0)) continue;
      const servers = ends.flatMap((end) => (united.has(end) ? end.list[0] : end.list));
      for (const server of servers) {
        if (!isAnnounced && groups.find(server) !== groups.find(servers[0])) {
          isAnnounced = true;
          yield price;
        }
        groups.union(server, servers[0]);
      }
      for (const end of ends) united.add(end);
    }
  }
}

export const singleServers = ({ problem }: Instance): ServerGroups => range(problem.servers.length);

/** Returns the levels of grouping, each coarser than the last. At level 0, each server is a group. */
export function groupingLevels(instance: Instance, prices: readonly number[]): ServerGroups[] {
  const servers = singleServers(instance);
  const merges = [...mergeByPrice(instance.network.ends, prices, new UnionFind(servers.length))];
  const largestSteps = merges
    .map((price, at) => ({ price, step: at === 0 ? 0 : price - merges[at - 1] }))
    .filter(({ price, step }) => step > MIN_PRICE_STEP * price)
    .sort((a, b) => b.step - a.step)
    .slice(0, MAX_COARSE_LEVELS);
  const levels = [servers];
  if (largestSteps.length === 0) return levels;
  const groups = new UnionFind(servers.length);
  for (const price of mergeByPrice(instance.network.ends, prices, groups))
    if (largestSteps.some((each) => each.price === price)) levels.push(servers.map((at) => groups.find(at)));
  return levels;
}

/** Returns the groups that the links without a price join. `linkEnds` has the two ends of each link in turn. */
export function groupsJoinedFreely(
  servers: number,
  linkEnds: readonly ServerSet[],
  prices: readonly number[],
): ServerGroups {
  const groups = new UnionFind(servers);
  for (const price of mergeByPrice(linkEnds, prices, groups)) if (price > 0) break;
  return range(servers).map((server) => groups.find(server));
}

/** Returns for each link the highest level at which it may join two different groups, or 0 if there is none. */
export function highestLevelsCrossed(
  linkEnds: readonly ServerSet[],
  levels: readonly ServerGroups[],
): number[] {
  return range(linkEnds.length / 2).map((link) => {
    const ends = [linkEnds[2 * link].list, linkEnds[2 * link + 1].list];
    if (ends.some(({ length }) => length === 0)) return 0;
    const crosses = (groups: ServerGroups): boolean =>
      ends.some((servers) => servers.some((server) => groups[server] !== groups[ends[0][0]]));
    return Math.max(0, levels.findLastIndex(crosses));
  });
}
