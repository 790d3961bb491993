/** Tells what a load costs in one zone, if the servers that give most for their cost are opened first. */
import { sumOf } from '../../util/collections.js';
import type { ScaledSide } from '../local-search/scaled-side.js';

/** Each resource's cost curve is a table with so many steps. */
const STEPS = 64;

interface Offer {
  readonly server: number;
  readonly cost: number;
  readonly capacity: readonly number[];
}

export class ZoneSupply {
  /** This is the capacity of all its servers, by resource. All amounts are in typical guests. */
  readonly capacity: readonly number[];
  /** Both lists have the best first. They break ties in opposite ways. */
  private readonly servers: readonly Offer[];
  private readonly smallFirst: readonly Offer[];
  private readonly cheapestSums = [0];
  /** These give the cost of each step's share of the capacity, by resource. */
  private readonly curves: readonly Float64Array[];

  constructor(servers: readonly number[], costs: readonly number[], scaled: ScaledSide) {
    const { resources, capacities, perTypicalSize } = scaled;
    const all = servers.map((server) => ({
      server,
      cost: costs[server],
      capacity: perTypicalSize.map((perSize, r) => perSize * capacities[server * resources + r]),
    }));
    this.capacity = perTypicalSize.map((_, r) => sumOf(all, ({ capacity }) => capacity[r]));
    // A server is as large as its share of the zone in the resource of which the zone has the least.
    const scarcest = this.capacity.indexOf(Math.min(...this.capacity.filter((amount) => amount > 0)));
    // Single precision makes prices equal that differ only by rounding.
    const price = ({ cost, capacity }: Offer): number => Math.fround(cost / (capacity[scarcest] || 1e-9));
    this.servers = all.sort((a, b) => price(a) - price(b) || b.cost - a.cost);
    this.smallFirst = all.toSorted((a, b) => price(a) - price(b) || a.cost - b.cost);
    for (const { cost } of all.toSorted((a, b) => a.cost - b.cost))
      this.cheapestSums.push(this.cheapestSums[this.cheapestSums.length - 1] + cost);
    this.curves = this.capacity.map((total, r) => {
      let [next, bought, paid] = [0, 0, 0];
      return Float64Array.from({ length: STEPS + 1 }, (_, step) => {
        const wanted = (total * step) / STEPS;
        for (; next < all.length && bought + all[next].capacity[r] < wanted; next++) {
          bought += all[next].capacity[r];
          paid += all[next].cost;
        }
        const last = all.at(next);
        return paid + (last && wanted > bought ? (last.cost * (wanted - bought)) / last.capacity[r] : 0);
      });
    });
  }

  /** Returns the cost of enough capacity in one resource, where part of a server may be bought. */
  costOf(resource: number, load: number): number {
    if (!(load > 0 && this.capacity[resource] > 0)) return 0;
    const curve = this.curves[resource];
    const position = (STEPS * load) / this.capacity[resource];
    const step = Math.min(STEPS - 1, Math.floor(position));
    return curve[step] + (position - step) * (curve[step + 1] - curve[step]);
  }

  /** Returns what the cheapest so many servers cost, or all if there are fewer. */
  costOfAtLeast(count: number): number {
    return this.cheapestSums[Math.min(count, this.servers.length)];
  }

  /** Returns at least `count` whole servers that cover the loads, or all if none do. */
  cover(loads: readonly number[], count: number): number[] {
    const [large, small] = [this.servers, this.smallFirst].map((order) => coverInOrder(order, loads, count));
    const costOf = (offers: readonly Offer[]): number => sumOf(offers, ({ cost }) => cost);
    return (costOf(small) < costOf(large) ? small : large).map(({ server }) => server).sort((a, b) => a - b);
  }
}

/** Adds servers in their order, and then drops the dearest that it can. */
function coverInOrder(order: readonly Offer[], loads: readonly number[], count: number): Offer[] {
  const lacking = [...loads];
  const chosen = new Set<Offer>();
  const covers = ({ capacity }: Offer): boolean => lacking.every((amount, r) => amount <= capacity[r] + 1e-9);
  const toggle = (offer: Offer): void => {
    const sign = chosen.delete(offer) ? 1 : -1;
    if (sign < 0) chosen.add(offer);
    offer.capacity.forEach((amount, r) => (lacking[r] += sign * amount));
  };
  while (chosen.size < order.length && (chosen.size < count || lacking.some((amount) => amount > 1e-9))) {
    const next = order[chosen.size];
    // The last servers need only be large enough for what is left.
    const isLast = lacking.every((amount) => amount <= 1e-9) || covers(next);
    const options = isLast ? order.filter((each) => !chosen.has(each) && covers(each)) : [next];
    toggle(options.reduce((best, each) => (each.cost < best.cost ? each : best)));
  }
  for (const offer of [...chosen].sort((a, b) => b.cost - a.cost))
    if (chosen.size > count && lacking.every((amount, r) => amount + offer.capacity[r] <= 0)) toggle(offer);
  return [...chosen];
}
