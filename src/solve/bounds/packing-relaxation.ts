/**
 * A relaxation to vector bin packing (Garey, Graham, Johnson and Yao, 1976), here with bins of several types. Replicas
 * are the items and servers are the bins. Connectors and rules are dropped, and each replica has its smallest size and
 * cost, with the controls that its connectors force on. The optimum is a lower bound for the full problem, if the
 * instance was presolved for these costs.
 */
import { type Component, countReplicas } from '../../model/problem.js';
import { getOrCreate, groupBy, sumOf } from '../../util/collections.js';
import { IdentityKeys } from '../../util/identity-keys.js';
import type { Instance } from '../core/instance.js';
import { controlsCost, type LinearCosts, placementCost } from '../core/linear-costs.js';
import { HostClasses } from '../presolve/host-classes.js';
import type { ServerSet } from '../presolve/server-sets.js';
import type { HostType } from '../presolve/side.js';
import { ForcedEnds, minSizeWith } from './forced-ends.js';
import type { BinType } from './fractional-cover.js';
import { minItemCost } from './min-item-cost.js';

/** A type stands for `count` replicas that are alike. */
export interface ItemType {
  readonly count: number;
  /** The entries are indexed by bin type, and are undefined where the items cannot go. */
  readonly inBin: readonly (ItemInBin | undefined)[];
}

/** One item has this size, by resource, and this cost in one type of bin. */
interface ItemInBin {
  readonly size: readonly number[];
  readonly cost: number;
}

export interface PackingRelaxation {
  readonly itemTypes: readonly ItemType[];
  readonly binTypes: readonly BinType[];
}

/** This also tells which components and servers each type stands for. */
export interface GroupedRelaxation extends PackingRelaxation {
  readonly itemTypes: readonly (ItemType & { readonly components: readonly Component[] })[];
  readonly binTypes: readonly (BinType & { readonly servers: readonly number[] })[];
}

/** With more distinct sets of candidates than this, servers count as alike whichever of the sets they are in. */
const MAX_DISTINGUISHED_SETS = 64;
const MAX_ITEM_BIN_PAIRS = 500_000;
const MAX_CONNECTOR_BIN_PAIRS = 1_000_000;

/** Groups the servers that have the same capacity, controls and costs, and may host the same components. */
function groupServers(
  instance: Instance,
  costs: LinearCosts,
  components: readonly Component[],
  forcedEnds: ForcedEnds,
): number[][] {
  const { perHost, perItem, perLoad } = costs.servers;
  const { ofHost } = new HostClasses(instance.components);
  const candidateSets = [...new Set(components.map(({ index }) => instance.candidates[index]))];
  const distinguished = candidateSets.length > MAX_DISTINGUISHED_SETS ? [] : candidateSets;
  const keyOf = (server: number): string => {
    const placement =
      perItem?.kind === 'by-guest-and-host'
        ? components.map(({ index }) => perItem.of(index, server))
        : perItem?.ofHost[server];
    const memberships = distinguished.map((set) => Number(set.has(server))).join('');
    return [
      ofHost[server].id,
      perHost?.[server],
      placement,
      perLoad?.rates[server],
      memberships,
      forcedEnds.keyOfServer(server),
    ].join('|');
  };
  return [...groupBy(instance.sets.all.list, keyOf).values()];
}

/** Groups the components whose replicas have the same sizes, candidates and costs. */
function groupComponents(
  instance: Instance,
  costs: LinearCosts,
  components: readonly Component[],
  forced: readonly unknown[],
): Component[][] {
  const { problem, components: side, candidates } = instance;
  const { perItem } = costs.servers;
  const servers = perItem?.kind === 'by-guest-and-host' ? problem.servers : [];
  const ids = new IdentityKeys();
  const keyOf = ({ index, replicas }: Component): string => {
    const type = side.typeOfGuest[index];
    const controls = type.settings.map((on) => controlsCost(costs, 'components', index, on) / replicas);
    const placement = servers.map((server) => placementCost(perItem, index, server.index));
    return ids.key(type, candidates[index], controls.join(), placement.join(), JSON.stringify(forced[index]));
  };
  return [...groupBy(components, keyOf).values()];
}

/** Returns undefined where the relaxation would be too large. */
export function relaxToPacking(instance: Instance, costs: LinearCosts): GroupedRelaxation | undefined {
  const { problem, components: side, candidates } = instance;
  const { perHost, perItem } = costs.servers;
  const present = problem.components.filter(({ replicas }) => replicas > 0);
  // Grouping reads every entry of costs by guest and host, since any one of them can tell two guests or hosts apart.
  const costEntries = perItem?.kind === 'by-guest-and-host' ? present.length * problem.servers.length : 0;
  if (costEntries > MAX_ITEM_BIN_PAIRS) return undefined;
  const forcedEnds = new ForcedEnds(instance);
  const serverGroups = groupServers(instance, costs, present, forcedEnds);
  const isSmall = problem.connectors.length * serverGroups.length <= MAX_CONNECTOR_BIN_PAIRS;
  const forced = forcedEnds.byComponent(isSmall ? serverGroups : []);
  const componentGroups = groupComponents(instance, costs, present, forced);
  if (componentGroups.length * serverGroups.length > MAX_ITEM_BIN_PAIRS) return undefined;

  const binTypes = serverGroups.map((servers) => ({
    cost: perHost?.[servers[0]] ?? 0,
    count: servers.length,
    servers,
    capacity: side.capacities[servers[0]].map(Number),
  }));
  const allowedBySet = new Map<ServerSet, boolean[]>();
  const itemTypes = componentGroups.map((members) => {
    const { index, replicas } = members[0];
    const isAllowed = getOrCreate(allowedBySet, candidates[index], () =>
      serverGroups.map((servers) => servers.some((server) => candidates[index].has(server))),
    );
    const sizes = new Map<HostType, number[]>();
    const inBin = serverGroups.map(([server], bin) => {
      if (!isAllowed[bin]) return undefined;
      const [guest, host] = [side.typeOfGuest[index], side.typeOfHost[server]];
      const names = forced[index][bin];
      const size =
        (names && minSizeWith(instance, guest, host, names)) ??
        getOrCreate(sizes, host, () => side.minSize(guest, host)?.map(Number) ?? []);
      return { size, cost: minItemCost(side, 'servers', costs, index, server, replicas) };
    });
    return { count: countReplicas(members), components: members, inBin };
  });
  return { itemTypes, binTypes };
}

/** Returns the smallest value over the types of bin that can take the item. */
export function minOverBins({ inBin }: ItemType, valueOf: (item: ItemInBin, bin: number) => number): number {
  return inBin.reduce((min, item, bin) => (item ? Math.min(min, valueOf(item, bin)) : min), Infinity);
}

/** Adds up a value over all items, so that each type counts as often as it has items. */
export function sumOverItems(itemTypes: readonly ItemType[], valueOf: (item: ItemType) => number): number {
  return sumOf(itemTypes, (item) => item.count * valueOf(item));
}

/** Returns the least amount of each resource that all items take together. */
export function totalDemand({ itemTypes, binTypes }: PackingRelaxation): number[] {
  return (binTypes[0]?.capacity ?? []).map((_, r) =>
    sumOverItems(itemTypes, (item) => minOverBins(item, ({ size }) => size[r])),
  );
}

/** Returns the least that all items cost together, without the cost of their bins. */
export function itemCostBound({ itemTypes }: PackingRelaxation): number {
  return sumOverItems(itemTypes, (item) => minOverBins(item, ({ cost }) => cost));
}
