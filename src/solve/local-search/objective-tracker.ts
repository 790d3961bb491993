/** Keeps an objective's value up to date as the search changes a plan. */
import { divideUp } from '../../model/amount.js';
import {
  controlsCost,
  type EarlierPlacement,
  type LinearCosts,
  placementCost,
  type PlacementCosts,
  type SideName,
  SIDES,
} from '../core/linear-costs.js';
import type { HostAssignment } from './assignment.js';
import { createReplicaCounts, type ReplicaCounts } from './replica-counts.js';
import type { ScaledSizes } from './scaled-side.js';

const COST_SAMPLES = 64;

/** Counts how many of one component's replicas have moved since the earlier plan. */
class MoveCounter {
  /** This counts the replicas that are not in a place which an earlier replica had. */
  private away = 0;
  private readonly present = new Map<number, number>();

  constructor(readonly earlier: EarlierPlacement) {}

  get moves(): number {
    return Math.max(0, this.away - this.earlier.added);
  }

  /** Returns how many fewer replicas the server has than it had. It is negative if it has more. */
  vacancies(server: number): number {
    return (this.earlier.counts.get(server) ?? 0) - (this.present.get(server) ?? 0);
  }

  count(server: number, sign: number): void {
    const before = this.earlier.counts.get(server);
    if (before === undefined) this.away += sign;
    else {
      const present = this.present.get(server) ?? 0;
      this.present.set(server, present + sign);
      if (Math.max(present, present + sign) > before) this.away += sign;
    }
  }
}

/** Tracks one side's part of the value. Its HostAssignment reports every change to it. */
export class SideCostTracker {
  value = 0;
  /** The costs are indexed by `assignment.firstSetting[guest] + setting`. */
  readonly settingCosts: Float64Array;
  /** There is a counter for each component of the earlier plan, if the objective counts moves. */
  readonly moveCounters?: readonly (MoveCounter | undefined)[];
  /** If the objective counts fragility, each component with several replicas has their number on each server. */
  private readonly siblings?: readonly (ReplicaCounts | undefined)[];
  private readonly perItem?: PlacementCosts;
  /** The costs are indexed by host, and then by its setting. */
  private readonly hostCosts: readonly number[][];
  /** The load of this resource has a cost. It is -1 if none has. */
  private readonly resource: number;
  private readonly loadRates: readonly number[];
  /** This much of each guest's size costs nothing. */
  private readonly freeSize: readonly number[];

  /** Nothing may be placed yet. */
  constructor(
    private readonly assignment: HostAssignment,
    costs: LinearCosts,
    name: SideName,
  ) {
    const { side, scaled, firstSetting } = assignment;
    const { perHost, perItem, perLoad } = costs[name];
    this.perItem = perItem;
    this.settingCosts = new Float64Array(firstSetting[side.typeOfGuest.length]);
    side.typeOfGuest.forEach(({ settings }, guest) => {
      const first = firstSetting[guest];
      for (let at = 0; at < settings.length; at++)
        this.settingCosts[first + at] = controlsCost(costs, SIDES[name].guests, guest, settings[at]);
      this.value += this.settingCosts[first];
    });
    this.hostCosts = side.typeOfHost.map(({ settings }, host) =>
      settings.map(({ on }) => (perHost?.[host] ?? 0) + controlsCost(costs, name, host, on)),
    );
    this.resource = perLoad ? side.resources.indexOf(perLoad.resource) : -1;
    const unit = scaled.units[this.resource] ?? 1n;
    this.loadRates = perLoad?.rates.map((rate) => rate * Number(unit)) ?? [];
    this.freeSize = side.typeOfGuest.map(({ guest, parts }) =>
      perLoad?.overheadOnly
        ? Number(divideUp(guest.needs.get(perLoad.resource) ?? 0n, BigInt(parts) * unit))
        : 0,
    );
    if (name === 'servers') this.moveCounters = costs.movesFrom?.map((each) => each && new MoveCounter(each));
    if (name === 'servers' && costs.countsFragility)
      this.siblings = side.typeOfGuest.map((_, guest) => {
        const replicas = assignment.itemCountOf(guest);
        return replicas > 1 ? createReplicaCounts(replicas) : undefined;
      });
    assignment.trackers.push(this);
  }

  /** Returns what the host costs, with its present setting, while it is in use. */
  hostCost(host: number): number {
    const { side, hostSetting } = this.assignment;
    return this.hostCosts[host][hostSetting[host] - side.typeOfHost[host].settings[0].id];
  }

  countItem(guest: number, host: number, sizes: ScaledSizes, setting: number, sign: number): void {
    this.value += sign * this.itemCost(guest, host, sizes, setting);
    const others = this.siblings?.[guest]?.change(host, sign);
    if (others !== undefined && others + 1 === this.assignment.itemCountOf(guest)) this.value += sign;
    const counter = this.moveCounters?.[guest];
    if (!counter) return;
    this.value -= counter.moves;
    counter.count(host, sign);
    this.value += counter.moves;
  }

  /** Estimates what the value would gain with one more item of the guest on the host. */
  costOfAdding(guest: number, host: number): number {
    const { assignment } = this;
    const { unsafe, sizes } = assignment.fitOn(guest, host);
    const setting = Math.max(0, unsafe.indexOf(0));
    const counter = this.moveCounters?.[guest];
    return (
      this.itemCost(guest, host, sizes, setting) +
      this.settingCosts[assignment.firstSetting[guest] + setting] +
      (assignment.itemsOn[host].length === 0 ? this.hostCost(host) : 0) +
      (counter && counter.vacancies(host) <= 0 ? 1 : 0) +
      this.fragilityOn(guest, host, 1)
    );
  }

  /** Returns the part of the value that is due to an item. The items on a host share its cost evenly. */
  contributionOf(item: number): number {
    const { assignment } = this;
    const [guest, host] = [assignment.guestOf[item], assignment.hostOf[item]];
    const forSetting = this.settingCosts[assignment.firstSetting[guest] + assignment.setting[guest]];
    if (host < 0) return forSetting;
    const counter = this.moveCounters?.[guest];
    return (
      forSetting +
      this.itemCost(guest, host, assignment.fitOn(guest, host).sizes, assignment.setting[guest]) +
      this.hostCost(host) / assignment.itemsOn[host].length +
      (counter && counter.moves > 0 && counter.vacancies(host) < 0 ? 1 : 0) +
      this.fragilityOn(guest, host, 0)
    );
  }

  /** Returns positive costs that a single decision can bring, from a sample of the guests and hosts. */
  sampleCosts(): number[] {
    const { assignment } = this;
    const [guests, hosts] = [assignment.setting.length, assignment.hostSetting.length];
    const costs = this.moveCounters || this.siblings ? [1] : [];
    for (let draw = 0; guests > 0 && hosts > 0 && draw < COST_SAMPLES; draw++) {
      const [guest, host] = [Math.floor((draw * guests) / COST_SAMPLES), (draw * 7919) % hosts];
      const last = assignment.side.typeOfGuest[guest].settings.length - 1;
      costs.push(
        this.itemCost(guest, host, assignment.fitOn(guest, host).sizes, last),
        this.settingCosts[assignment.firstSetting[guest] + last],
        ...this.hostCosts[host].slice(-1),
      );
    }
    return costs.filter((cost) => cost > 0);
  }

  /** Returns 1 if fragility counts, and so many more replicas would put all of the component on the server. */
  private fragilityOn(guest: number, host: number, added: number): number {
    const counts = this.siblings?.[guest];
    return counts && counts.get(host) + added === this.assignment.itemCountOf(guest) ? 1 : 0;
  }

  private itemCost(guest: number, host: number, sizes: ScaledSizes, setting: number): number {
    const at = setting * this.assignment.scaled.resources + this.resource;
    const forLoad = this.resource < 0 ? 0 : this.loadRates[host] * (sizes[at] - this.freeSize[guest]);
    return forLoad + placementCost(this.perItem, guest, host);
  }
}

/** Tracks an objective that is a sum. A peak stays at 0 here, and `HostAssignment.peak` measures it. */
export class ObjectiveTracker {
  readonly replicas: SideCostTracker;
  readonly flows: SideCostTracker;
  /** One decision changes the value by about this much. Dividing by it makes values comparable with violations. */
  readonly typicalCost: number;
  /** Few decisions change the value by less than this. */
  readonly smallCost: number;

  constructor(costs: LinearCosts, { replicas, flows }: Record<'replicas' | 'flows', HostAssignment>) {
    this.replicas = new SideCostTracker(replicas, costs, 'servers');
    this.flows = new SideCostTracker(flows, costs, 'links');
    const samples = [...this.replicas.sampleCosts(), ...this.flows.sampleCosts()].sort((a, b) => a - b);
    this.typicalCost = samples[Math.floor(0.6 * samples.length)] ?? 1;
    this.smallCost = samples[0] ?? 1;
  }

  /** The value drifts a little with rounding, so the checker measures every plan again. */
  get value(): number {
    return this.replicas.value + this.flows.value;
  }
}
