import { divideUp } from '../../model/amount.js';
import { IdentityKeys } from '../../util/identity-keys.js';
import {
  controlsCost,
  type LinearCosts,
  placementCost,
  type SideCosts,
  type SideName,
  SIDES,
} from '../core/linear-costs.js';
import type { GuestType, ProblemSide } from '../presolve/side.js';

/** Numbers the hosts. Those with one number have the same settings, and the same costs for controls and for load. */
export function hostCostClasses(side: ProblemSide, name: SideName, costs: LinearCosts): number[] {
  const ids = new IdentityKeys();
  return side.typeOfHost.map(({ id, settings }, host) => {
    const controls = settings.map(({ on }) => controlsCost(costs, name, host, on));
    return ids.of([id, costs[name].perLoad?.rates[host], ...controls].join());
  });
}

/** Returns a function that gives the cost of the load of one replica or flow on a host, from its size. */
export function loadCostOf(
  side: ProblemSide,
  { perLoad }: SideCosts,
  type: GuestType,
  host: number,
): (size: readonly bigint[]) => number {
  const r = perLoad ? side.resources.indexOf(perLoad.resource) : -1;
  if (!perLoad || r < 0) return () => 0;
  const freeLoad = perLoad.overheadOnly
    ? divideUp(type.guest.needs.get(perLoad.resource) ?? 0n, BigInt(type.parts))
    : 0n;
  return (size) => perLoad.rates[host] * Number(size[r] - freeLoad);
}

/**
 * Returns the least that one replica or flow of a guest costs on a host, over all safe settings of their controls.
 * The guest's controls are paid once, so each of its `items` bears an equal share. The host's own costs are left out.
 */
export function minItemCost(
  side: ProblemSide,
  name: SideName,
  costs: LinearCosts,
  guest: number,
  host: number,
  items: number,
): number {
  const [type, hostType] = [side.typeOfGuest[guest], side.typeOfHost[host]];
  const loadCost = loadCostOf(side, costs[name], type, host);
  const placement = placementCost(costs[name].perItem, guest, host);
  if (!type.complete || !hostType.complete) return placement + loadCost(side.minSize(type, hostType) ?? []);

  let min = Infinity;
  for (const hostSetting of hostType.settings) {
    const { safe, sizes } = side.fit(type, hostSetting);
    type.settings.forEach((on, at) => {
      if (!safe[at]) return;
      min = Math.min(min, loadCost(sizes[at]) + controlsCost(costs, SIDES[name].guests, guest, on) / items);
    });
  }
  return placement + min;
}
