/**
 * Puts groups of replicas in zones, and keeps the cost of that up to date: the zones' servers, the traffic on the links,
 * and a quadratic penalty for each overload. Unlike the true cost, it changes with every move, and not only when a
 * server is emptied. Amounts are in typical guests, and costs in what a typical guest costs.
 */
import type { SideCosts } from '../core/linear-costs.js';
import type { SearchState } from '../local-search/state.js';
import type { GroupEdge, MovingGroup } from './zone-demand.js';
import type { ZoneSupply } from './zone-supply.js';

/** An edge that no link can carry costs this much, besides the square of an overload by as much. */
const NO_LINK = 3;
/** A penalty starts this far below a limit, so that what it lets through still fits. */
const MARGIN = 0.5;
const WORK = { perMove: 0.3, perEdge: 0.15 };

export class ZoneCosts {
  total = 0;
  readonly zoneOf: Int32Array;
  /** The loads are indexed by `zone * resources + resource`. */
  readonly loads: Float64Array;
  /** Each zone needs as many servers as its widest group. */
  readonly widths: Int32Array;
  /** This counts each zone's groups by their width. */
  private readonly groupsOfWidth: readonly Int32Array[];
  private penalty = 0;
  private readonly resources: number;
  private readonly zoneCosts: Float64Array;
  private readonly linkLoads: Float64Array;
  private readonly linkLimits: Float64Array;
  private readonly linkRates: Float64Array;
  /** These links join each pair of zones. The entry is absent within a zone of one server, which needs no link. */
  private readonly joining: readonly (readonly number[] | undefined)[];
  /** This counts each group's edges that need controls at their ends. */
  private readonly demandingEdges: Int32Array;

  /** Servers are taken to hold the share `fill` of their capacity. Every group starts where its first replica is. */
  constructor(
    private readonly state: SearchState,
    private readonly groups: readonly MovingGroup[],
    private readonly supplies: readonly ZoneSupply[],
    { perLoad }: SideCosts,
    private readonly unitCost: number,
    private readonly fill: number,
  ) {
    const { network } = state.instance;
    const { capacities, perTypicalSize, units } = state.flows.scaled;
    this.resources = state.replicas.scaled.resources;
    this.zoneOf = Int32Array.from(
      groups,
      ({ replicas }) => network.zoneOf[state.replicas.hostOf[replicas[0]]],
    );
    this.loads = new Float64Array(supplies.length * this.resources);
    this.zoneCosts = new Float64Array(supplies.length);
    this.linkLoads = new Float64Array(capacities.length);
    this.linkLimits = capacities.map((capacity) => Math.max(0, fill * capacity * perTypicalSize[0] - MARGIN));
    this.linkRates = capacities.map(
      (_, link) => ((perLoad?.rates[link] ?? 0) * Number(units[0])) / perTypicalSize[0] / unitCost,
    );
    this.joining = network.zones.flatMap((near) =>
      network.zones.map((far) =>
        near === far && near.length === 1 ? undefined : network.linksBetween(near[0], far[far.length - 1]),
      ),
    );
    this.demandingEdges = new Int32Array(groups.length);
    this.widths = new Int32Array(supplies.length);
    const widest = groups.reduce((most, { width }) => Math.max(most, width), 0);
    this.groupsOfWidth = supplies.map(() => new Int32Array(widest + 1));
    groups.forEach((_, group) => {
      this.countGroup(group, 1);
      this.countWidth(group, 1);
    });
    groups.forEach(({ edges }, group) => {
      for (const edge of edges) if (edge.other >= group) this.countEdge(group, edge, 1);
    });
  }

  /** Sets the cost of an overload by one typical guest. Only changes of `total` between two calls mean anything. */
  setPenalty(penalty: number): void {
    this.penalty = penalty;
    this.supplies.forEach((_, zone) => this.updateZone(zone));
  }

  move(group: number, zone: number): void {
    const { edges } = this.groups[group];
    const from = this.zoneOf[group];
    for (let at = 0; at < edges.length; at++) this.countEdge(group, edges[at], -1);
    this.countGroup(group, -1);
    this.countWidth(group, -1);
    this.zoneOf[group] = zone;
    this.countWidth(group, 1);
    this.countGroup(group, 1);
    for (let at = 0; at < edges.length; at++) this.countEdge(group, edges[at], 1);
    this.updateZone(from);
    this.updateZone(zone);
    for (let at = 0; at < edges.length; at++) {
      const other = this.zoneOf[edges[at].other];
      if (other !== from && other !== zone) this.updateZone(other);
    }
    this.state.otherWork += WORK.perMove + WORK.perEdge * edges.length;
  }

  private countGroup(group: number, sign: number): void {
    const { resources, loads } = this;
    const { sizes, replicas } = this.groups[group];
    const zone = this.zoneOf[group];
    const first = (2 * zone + (this.demandingEdges[group] > 0 ? 1 : 0)) * resources;
    for (let r = 0; r < resources; r++)
      loads[zone * resources + r] += sign * replicas.length * sizes[first + r];
  }

  private countWidth(group: number, sign: number): void {
    const { width } = this.groups[group];
    const zone = this.zoneOf[group];
    const counts = this.groupsOfWidth[zone];
    counts[width] += sign;
    if (width > this.widths[zone]) this.widths[zone] = width;
    while (this.widths[zone] > 0 && counts[this.widths[zone]] === 0) this.widths[zone]--;
  }

  /** The links that can carry an edge share it evenly. */
  private countEdge(group: number, { other, flows, use }: GroupEdge, sign: number): void {
    const links = this.joining[this.zoneOf[group] * this.supplies.length + this.zoneOf[other]];
    if (!links) return;
    let usable = 0;
    let needsEnds = false;
    for (let at = 0; at < links.length; at++) if (use.sizes[links[at]] >= 0) usable++;
    for (let at = 0; at < links.length; at++) {
      const link = links[at];
      if (use.sizes[link] < 0) continue;
      this.addToLink(link, (sign * flows * use.sizes[link]) / usable);
      needsEnds ||= use.needsEnds[link];
    }
    if (usable === 0) this.total += sign * NO_LINK * (1 + NO_LINK * this.penalty);
    if (!needsEnds) return;
    this.countDemandingEdge(group, sign);
    this.countDemandingEdge(other, sign);
  }

  private countDemandingEdge(group: number, sign: number): void {
    const resizes = this.demandingEdges[group] === (sign > 0 ? 0 : 1);
    if (resizes) this.countGroup(group, -1);
    this.demandingEdges[group] += sign;
    if (resizes) this.countGroup(group, 1);
  }

  private addToLink(link: number, amount: number): void {
    const before = Math.max(0, this.linkLoads[link] - this.linkLimits[link]);
    const after = Math.max(0, (this.linkLoads[link] += amount) - this.linkLimits[link]);
    this.total += this.linkRates[link] * amount + this.penalty * (after * after - before * before);
  }

  private updateZone(zone: number): void {
    const { resources, loads } = this;
    const supply = this.supplies[zone];
    let servers = supply.costOfAtLeast(this.widths[zone]);
    let overload = 0;
    for (let r = 0; r < resources; r++) {
      const load = loads[zone * resources + r] / this.fill;
      const excess = load - Math.max(0, supply.capacity[r] - MARGIN);
      servers = Math.max(servers, supply.costOf(r, load));
      if (excess > 0) overload += excess * excess;
    }
    const cost = servers / this.unitCost + this.penalty * overload;
    this.total += cost - this.zoneCosts[zone];
    this.zoneCosts[zone] = cost;
  }
}
