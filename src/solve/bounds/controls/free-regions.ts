/**
 * Sees that the servers which protect for free may have room enough, but lie apart. A region is a group of such servers
 * that free links join. Where no control is on, all that is connected and sensitive lies within one region.
 *
 * This is one more layer of cuts. A connector counts as cut if it joins two regions, or if one of its ends is outside all
 * regions. In the first case it pays for its own controls. In the second that end does, and each of the end's connectors
 * bears an equal share. So the layer takes the same costs as the other bounds, and cannot be added to them.
 */
import type { Component, Connector } from '../../../model/problem.js';
import { cachedByKey, countEach, range } from '../../../util/collections.js';
import type { Instance } from '../../core/instance.js';
import type { LinearCosts } from '../../core/linear-costs.js';
import type { ServerSet } from '../../presolve/server-sets.js';
import { Colocation } from '../cuts/colocation.js';
import { type ConnectorClass, linkPrices } from '../cuts/crossing-costs.js';
import type { CutLayer } from '../cuts/cut-layers.js';
import { groupsJoinedFreely, highestLevelsCrossed, singleServers } from '../cuts/server-groups.js';
import { minItemCost } from '../min-item-cost.js';

const MAX_GUEST_HOST_PAIRS = 200_000;

/** Returns the servers on which no sensitive component is free, and the least that each pays for being on one of them. */
function costsOutside(
  { problem, components: side }: Instance,
  costs: LinearCosts,
): { servers: Set<number>; ofComponent: Map<Component, number> } {
  const sensitive = problem.components.filter((each) => each.sensitive && each.replicas > 0);
  const costOn = ({ index }: Component, server: number): number =>
    minItemCost(side, 'servers', costs, index, server, 1);
  const oneOfEachType =
    sensitive.length * side.hostTypes.length > MAX_GUEST_HOST_PAIRS
      ? []
      : side.hostTypes.map((type) => side.typeOfHost.indexOf(type));
  const paid = oneOfEachType.filter((server) => sensitive.every((each) => costOn(each, server) > 0));
  const types = new Set(paid.map((server) => side.typeOfHost[server]));
  return {
    servers: new Set(range(problem.servers.length).filter((server) => types.has(side.typeOfHost[server]))),
    ofComponent: new Map(
      sensitive.map((each) => [each, Math.min(...paid.map((server) => costOn(each, server)))]),
    ),
  };
}

/** `costs` must have no costs of servers but those of controls. There is no layer if all or no servers are free. */
export function freeRegionLayers(
  instance: Instance,
  costs: LinearCosts,
  classes: readonly ConnectorClass[],
): CutLayer[] {
  const { problem, network } = instance;
  if (network.zones.length < 2 || classes.length === 0) return [];
  const outside = costsOutside(instance, costs);
  if (outside.servers.size === 0 || outside.servers.size === problem.servers.length) return [];

  const freePart = cachedByKey((end: ServerSet) => end.filter((server) => !outside.servers.has(server)));
  const ends = network.ends.map((end) => freePart(end));
  const regions = groupsJoinedFreely(problem.servers.length, ends, linkPrices(instance, classes));
  const crossed = highestLevelsCrossed(ends, [singleServers(instance), regions]);
  const between = range(crossed.length).filter((link) => crossed[link] > 0);

  const counts = ({ ends: [a, b] }: Connector): boolean =>
    a !== b && outside.ofComponent.has(a) && outside.ofComponent.has(b);
  const degrees = countEach(
    classes.flatMap(({ members }) => members.filter(counts).flatMap((each) => each.ends)),
  );
  const shareOf = (end: Component): number => (outside.ofComponent.get(end) ?? 0) / (degrees.get(end) ?? 1);
  const colocation = new Colocation(instance, regions, outside.servers);
  const weights = new Float64Array(problem.connectors.length);
  const crossingFlows = new Float64Array(problem.connectors.length);
  for (const each of classes) {
    const own = between.reduce(
      (min, link) => (each.mayUse(link) ? Math.min(min, each.costOn(link).once) : min),
      Infinity,
    );
    for (const connector of each.members.filter(counts)) {
      weights[connector.index] = Math.min(own, ...connector.ends.map(shareOf));
      crossingFlows[connector.index] = colocation.fewestCrossingFlows(connector, false);
    }
  }
  return [{ colocation, isPerFlow: false, weights, crossingFlows }];
}
