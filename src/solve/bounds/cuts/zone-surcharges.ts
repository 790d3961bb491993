/**
 * Charges a connector that must cross a link to the places of its ends. A zone decides which links its flows can take, and
 * so what they cost at least. The zones with cheap links may have too little room for all such ends.
 *
 * Each replica of one end has a flow to each of the other. So if any flow crosses, one leaves every server that holds an
 * end. And a replica's crossing flows cost at least as much as the dearer of their two zones, so their mean cost is at least
 * the mean over the zones of all the other end's replicas, including those beside it.
 *
 * A surcharge is only what a zone costs beyond the layers in which the connector must cross. The connector's coarser layers
 * give up as much weight as its highest surcharge, so the surcharges and the layers add.
 */
import type { Component } from '../../../model/problem.js';
import { getOrCreate, sumOf } from '../../../util/collections.js';
import type { Instance } from '../../core/instance.js';
import { colocationByServer } from './colocation.js';
import type { ConnectorClass } from './crossing-costs.js';
import { type CutLayer, increase, type LayeredCosts } from './cut-layers.js';

/** A component pays this, by zone, if all its replicas are there. Each replica bears an equal share. */
export type ZoneSurcharges = ReadonlyMap<Component, readonly number[]>;

/** Either end alone could be charged in full, so any shares that add up to 1 are valid. */
interface Charge {
  readonly byZone: readonly number[];
  readonly highest: number;
  /** The connector pays the surcharge this often: once, or for each flow that must cross. */
  readonly times: number;
  readonly ends: readonly { readonly component: Component; share: number }[];
}

const MAX_GUEST_ZONE_PAIRS = 500_000;
const BALANCING_ROUNDS = 12;

/** A zone without a usable link gets an infinite cost. */
function costsByZone({ network }: Instance, connectors: ConnectorClass, part: 'once' | 'perFlow'): number[] {
  return network.endsOfZone.map((ends) =>
    ends.reduce(
      (min, end) => (connectors.mayUse(end >> 1) ? Math.min(min, connectors.costOn(end >> 1)[part]) : min),
      Infinity,
    ),
  );
}

/**
 * Moves shares to the ends that pay the least for their size, since those are the first to leave a cheap zone. This is
 * proportional response (Wu and Zhang, 2007).
 */
function balanceShares(instance: Instance, charges: readonly Charge[]): void {
  const { sizes, scarcestResource } = colocationByServer(instance);
  const paid = new Float64Array(sizes.length);
  for (let round = 0; round < BALANCING_ROUNDS; round++) {
    paid.fill(0);
    for (const { highest, times, ends } of charges)
      for (const { component, share } of ends) paid[component.index] += highest * times * share;
    for (const { ends } of charges) {
      const bids = ends.map(
        ({ component: { index, replicas }, share }) =>
          (share * replicas * sizes[index][scarcestResource]) / paid[index] || 0,
      );
      const total = sumOf(bids, (bid) => bid);
      if (total > 0 && total < Infinity) ends.forEach((end, at) => (end.share = bids[at] / total));
    }
  }
}

/** Returns the charges, and takes their weight out of the layers. */
function takeCharges(instance: Instance, { classes, layers, baseCosts }: LayeredCosts): Charge[] {
  const charges: Charge[] = [];
  for (const connectors of classes) {
    const known: { once?: number[]; perFlow?: number[] } = {};
    for (const connector of connectors.members) {
      const { index } = connector;
      const crossing = colocationByServer(instance).fewestCrossingFlows(connector, true);
      if (crossing === 0) continue;
      const weighing = layers.filter(({ weights }) => weights[index] > 0 && weights[index] < Infinity);
      // A weight per flow may hold a share of the controls, which then cannot be charged again.
      const isPerFlow = weighing.some((layer) => layer.isPerFlow);
      const own = weighing.filter((layer) => layer.isPerFlow === isPerFlow);
      const forced = own.filter(({ crossingFlows }) => crossingFlows[index] > 0);
      const counted = (isPerFlow ? 0 : baseCosts[index]) + sumOf(forced, ({ weights }) => weights[index]);
      const part = isPerFlow ? 'perFlow' : 'once';
      const byZone = (known[part] ??= costsByZone(instance, connectors, part)).map((cost) =>
        increase(counted, cost),
      );
      const highest = byZone.reduce((max, cost) => (cost < Infinity ? Math.max(max, cost) : max), 0);
      if (highest === 0) continue;

      const ends = connector.ends.map((component) => ({ component, share: 0.5 }));
      charges.push({ byZone, highest, times: isPerFlow ? crossing : 1, ends });
      let left = highest;
      for (const { weights } of own.filter((layer) => !forced.includes(layer)))
        [weights[index], left] = [increase(left, weights[index]), Math.max(0, left - weights[index])];
    }
  }
  return charges;
}

/** Returns the surcharges, and the layers that replace those that were given. */
export function chargeToZones(
  instance: Instance,
  layered: LayeredCosts,
): { surcharges: ZoneSurcharges; layers: readonly CutLayer[] } {
  const { problem, network } = instance;
  const surcharges = new Map<Component, number[]>();
  const guests = problem.components.length + problem.connectors.length;
  if (network.zones.length < 2 || guests * network.zones.length > MAX_GUEST_ZONE_PAIRS)
    return { surcharges, layers: layered.layers };

  const layers = layered.layers.map((layer) => ({ ...layer, weights: layer.weights.slice() }));
  const charges = takeCharges(instance, { ...layered, layers });
  balanceShares(instance, charges);
  for (const { byZone, times, ends } of charges) {
    for (const { component, share } of ends) {
      const total = getOrCreate(surcharges, component, () => network.zones.map(() => 0));
      byZone.forEach((cost, zone) => (total[zone] += cost === Infinity ? cost : cost * times * share));
    }
  }
  return { surcharges, layers };
}
