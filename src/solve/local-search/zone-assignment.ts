/** Assigns the nodes of the coarse problem to zones, and prices moves. All amounts are in typical guests. */
import { UNASSIGNED } from '../core/solution.js';
import type { CoarseNode } from './coarsening.js';
import { PendingLoads } from './pending-loads.js';
import type { SearchState } from './state.js';

/** A load begins to cost at this share of its capacity. */
const FREE_SHARE = { zones: 0.75, links: 0.6 };
/** A link's overload by a typical flow has the weight 1. A violation is a connector with no link, or a broken rule. */
const WEIGHT = { zones: 0.6, violation: 3, crossing: 0.15 };
/** A look at an edge or a rule counts as this much work. */
const WORK_PER_LOOK = 0.1;

export class ZoneAssignment {
  /** This gives each node's zone, with the pending moves made. */
  readonly zoneOf: Int32Array;
  /** This is the cost without the pending moves. */
  cost = 0;
  private readonly zones: PendingLoads;
  private readonly links: PendingLoads;
  /** These links join each pair of zones. The entry is absent within a zone of one server, which needs no link. */
  private readonly joining: readonly (readonly (readonly number[] | undefined)[])[];
  private violations = 0;
  private pendingViolations = 0;
  private pendingCrossing = 0;
  /** This lists each node that has a pending move, followed by the zone that it left. */
  private readonly moved: number[] = [];

  constructor(
    private readonly state: SearchState,
    private readonly nodes: readonly CoarseNode[],
    zoneOf: ArrayLike<number>,
  ) {
    const { network } = state.instance;
    const [servers, links] = [state.replicas.scaled, state.flows.scaled];
    const ofZones = new Float64Array(network.zones.length * servers.resources);
    servers.capacities.forEach((capacity, at) => {
      const [server, r] = [Math.floor(at / servers.resources), at % servers.resources];
      ofZones[network.zoneOf[server] * servers.resources + r] += capacity * servers.perTypicalSize[r];
    });
    const ofLinks = links.capacities.map((capacity) => capacity * links.perTypicalSize[0]);
    this.zones = new PendingLoads(ofZones, FREE_SHARE.zones);
    this.links = new PendingLoads(ofLinks, FREE_SHARE.links);
    this.joining = network.zones.map((near) =>
      network.zones.map((far) =>
        near === far && near.length === 1 ? undefined : network.linksBetween(near[0], far[far.length - 1]),
      ),
    );
    this.zoneOf = new Int32Array(nodes.length).fill(UNASSIGNED);
    for (let node = 0; node < nodes.length; node++) this.move(node, zoneOf[node]);
    this.settle();
  }

  /** Sums the overloads of links, the connectors with no link, and the broken rules. */
  get violation(): number {
    return this.links.overload() + this.violations;
  }

  /** Makes a move that is pending until `settle`. */
  move(node: number, zone: number): void {
    const from = this.zoneOf[node];
    this.moved.push(node, from);
    if (from !== UNASSIGNED) this.count(node, -1);
    this.zoneOf[node] = zone;
    this.count(node, 1);
  }

  /** Keeps the pending moves if they add at most `allowed` to the cost, and undoes them otherwise. */
  settle(allowed = Infinity): boolean {
    const { zones, links, moved } = this;
    const change =
      links.pendingCost() +
      WEIGHT.zones * zones.pendingCost() +
      WEIGHT.violation * this.pendingViolations +
      WEIGHT.crossing * this.pendingCrossing;
    const keeps = change <= allowed;
    zones.settle(keeps);
    links.settle(keeps);
    if (keeps) {
      this.cost += change;
      this.violations += this.pendingViolations;
    }
    while (moved.length > 0) {
      const from = moved.pop() as number;
      const node = moved.pop() as number;
      if (!keeps) this.zoneOf[node] = from;
    }
    this.pendingViolations = this.pendingCrossing = 0;
    return keeps;
  }

  /** Adds (+1) a node to its zone, or removes (-1) it. */
  private count(node: number, sign: number): void {
    const { zoneOf } = this;
    const { sizes, edges, apartFrom } = this.nodes[node];
    const { resources } = this.state.replicas.scaled;
    const zone = zoneOf[node];
    for (let at = zone * resources; at < (zone + 1) * resources; at++) this.zones.add(at, sign * sizes[at]);
    const joining = this.joining[zone];
    for (const { other, sizes: onLinks } of edges) {
      const there = zoneOf[other];
      const links = there === UNASSIGNED ? undefined : joining[there];
      if (links) this.countEdge(onLinks, links, there !== zone, sign);
    }
    for (const { other, domains } of apartFrom)
      if (zoneOf[other] !== UNASSIGNED && domains[zoneOf[other]] === domains[zone])
        this.pendingViolations += sign;
    this.state.otherWork += WORK_PER_LOOK * (2 + edges.length + apartFrom.length);
  }

  /** Does the same for an edge, which the links that can carry it share evenly. */
  private countEdge(
    sizes: readonly number[],
    links: readonly number[],
    crosses: boolean,
    sign: number,
  ): void {
    let usable = 0;
    for (let at = 0; at < links.length; at++) if (sizes[links[at]] >= 0) usable++;
    if (usable === 0) this.pendingViolations += sign;
    for (let at = 0; at < links.length; at++) {
      const size = sizes[links[at]];
      if (size < 0) continue;
      const amount = (sign * size) / usable;
      this.links.add(links[at], amount);
      if (crosses) this.pendingCrossing += amount;
    }
  }
}
