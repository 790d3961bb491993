/**
 * A compound move is a list of transfers that are taken or refused together. It works out their effect on the objective
 * and on the capacities without changing the layout, because most moves are refused. Rules, limits and changes of
 * controls show only once it is applied.
 */
import { type PartitionLayout, violationOfExcess } from '../model/layout.js';
import type { PartitionModel } from '../model/partition-model.js';
import { LOCAL_PATH, NO_CHANNEL } from '../model/route-table.js';

const END_OF_LIST = -1;

export class CompoundMove {
  /** This counts the transfers. */
  length = 0;
  /** The transfers change the cost of the flows by this much. */
  flowCostChange = 0;
  /** These four are indexed by transfer. */
  readonly components: Int32Array;
  readonly sources: Int32Array;
  readonly targets: Int32Array;
  readonly counts: Int32Array;

  private readonly model: PartitionModel;
  private readonly flowCosts: Float64Array;
  /** Each component's transfers form a linked list. */
  private readonly latestOf: Int32Array;
  private readonly earlier: Int32Array;
  /** These are what the transfers add to the loads and to the numbers of replicas. */
  private readonly addedLoads: Float64Array;
  private readonly addedReplicas: Int32Array;
  private readonly addedToChannels: Float64Array;
  /** The first `touchedCount` entries are the constraints of the servers and channels that the transfers affect. */
  private readonly touched: Int32Array;
  private readonly isTouched: Uint8Array;
  private touchedCount = 0;

  constructor(private readonly layout: PartitionLayout) {
    const { model } = layout;
    // No group is transferred twice.
    const most = model.firstReplica[model.components];
    this.model = model;
    this.flowCosts = model.routes.costs[0];
    this.components = new Int32Array(most);
    this.sources = new Int32Array(most);
    this.targets = new Int32Array(most);
    this.counts = new Int32Array(most);
    this.earlier = new Int32Array(most);
    this.latestOf = new Int32Array(model.components).fill(END_OF_LIST);
    this.addedLoads = new Float64Array(layout.room.length);
    this.addedReplicas = new Int32Array(model.servers);
    this.addedToChannels = new Float64Array(layout.channelRoom.length);
    this.touched = new Int32Array(model.servers + layout.channelRoom.length);
    this.isTouched = new Uint8Array(this.touched.length);
  }

  clear(): void {
    const { resources, servers } = this.model;
    while (this.length > 0) this.latestOf[this.components[--this.length]] = END_OF_LIST;
    while (this.touchedCount > 0) {
      const constraint = this.touched[--this.touchedCount];
      this.isTouched[constraint] = 0;
      if (constraint >= servers) this.addedToChannels[constraint - servers] = 0;
      else {
        this.addedReplicas[constraint] = 0;
        for (let r = 0; r < resources; r++) this.addedLoads[constraint * resources + r] = 0;
      }
    }
    this.flowCostChange = 0;
  }

  involves(component: number): boolean {
    return this.latestOf[component] !== END_OF_LIST;
  }

  /** Adds a transfer. The replicas must be on `from` in the layout, and no other transfer may take from their group. */
  add(component: number, from: number, to: number, count: number): void {
    this.reroute(component, from, to, count);
    this.addLoad(component, from, -count);
    this.addLoad(component, to, count);
    const transfer = this.length++;
    this.components[transfer] = component;
    this.sources[transfer] = from;
    this.targets[transfer] = to;
    this.counts[transfer] = count;
    this.earlier[transfer] = this.latestOf[component];
    this.latestOf[component] = transfer;
  }

  /** Returns how many more of the component's replicas would fit on the server after the move. It may be fractional. */
  roomFor(component: number, server: number): number {
    const { resources, variants } = this.model;
    const first = this.layout.firstSizeOn(component, server);
    let room = Infinity;
    for (let r = 0, at = server * resources; r < resources; r++, at++) {
      const size = variants.sizes[first + r];
      if (size > 0) room = Math.min(room, (this.layout.room[at] - this.addedLoads[at]) / size);
    }
    this.layout.visits++;
    return room;
  }

  /** Returns by how many typical replicas the server would be overloaded after the move. */
  excessOn(server: number): number {
    const { resources, perTypicalSize } = this.model;
    let excess = 0;
    for (let r = 0, at = server * resources; r < resources; r++, at++) {
      const over = this.addedLoads[at] - this.layout.room[at];
      if (over > 0) excess += over * perTypicalSize[r];
    }
    return excess;
  }

  /** Returns the change in the cost of flows and servers, plus that in the penalties of the capacities. */
  estimate(): number {
    const { layout, model } = this;
    const { weights, amounts } = layout.penalties;
    const { perHost } = model.terms[0].servers;
    let change = this.flowCostChange;
    for (let at = 0; at < this.touchedCount; at++) {
      const constraint = this.touched[at];
      const channel = constraint - model.servers;
      const excess =
        channel < 0
          ? this.excessOn(constraint)
          : (this.addedToChannels[channel] - layout.channelRoom[channel]) * layout.perTypicalFlow[channel];
      change += weights[constraint] * (violationOfExcess(excess) - amounts[constraint]);
      if (!perHost || channel >= 0) continue;
      const before = layout.replicasOn[constraint];
      change +=
        perHost[constraint] * (Math.sign(before + this.addedReplicas[constraint]) - Math.sign(before));
    }
    return change;
  }

  /** Estimates how many more replicas would be away from their places in the earlier plan. */
  estimateMoves(): number {
    const { placed } = this.layout;
    const { movesFrom } = this.model.terms[this.model.movesTerm];
    let change = 0;
    for (let at = 0; at < this.length; at++) {
      const [component, count] = [this.components[at], this.counts[at]];
      const places = movesFrom?.[component]?.counts;
      if (!places) continue;
      const surplus = placed.countOn(component, this.sources[at]) - (places.get(this.sources[at]) ?? 0);
      const vacancies = (places.get(this.targets[at]) ?? 0) - placed.countOn(component, this.targets[at]);
      change += count - Math.min(count, Math.max(0, vacancies)) - Math.min(count, Math.max(0, surplus));
    }
    this.layout.visits += 4 * this.length;
    return change;
  }

  /** Applies the move, and returns the exact change in the objective plus all penalties. */
  apply(): number {
    const { layout } = this;
    const before = layout.values[0];
    layout.penalties.change = 0;
    for (let at = 0; at < this.length; at++)
      layout.transfer(this.components[at], this.sources[at], this.targets[at], this.counts[at]);
    return layout.values[0] - before + layout.penalties.change;
  }

  undo(): void {
    for (let at = this.length - 1; at >= 0; at--)
      this.layout.transfer(this.components[at], this.targets[at], this.sources[at], this.counts[at]);
  }

  /** Counts the change to the replicas' flows, with the neighbours where the earlier transfers have left them. */
  private reroute(component: number, from: number, to: number, count: number): void {
    const { firstEdge, neighbours, firstRoute, firstReplica } = this.model;
    const { groups, serverOf, countOf } = this.layout.placed;
    let visits = 3;
    for (let edge = firstEdge[component], last = firstEdge[component + 1]; edge < last; edge++) {
      const other = neighbours[edge];
      const route = firstRoute[edge];
      for (let group = firstReplica[other], end = group + groups[other]; group < end; group++, visits++)
        this.rerouteFlows(route, from, to, serverOf[group], count * countOf[group]);
      for (let at = this.latestOf[other]; at !== END_OF_LIST; at = this.earlier[at], visits += 2) {
        this.rerouteFlows(route, from, to, this.sources[at], -count * this.counts[at]);
        this.rerouteFlows(route, from, to, this.targets[at], count * this.counts[at]);
      }
      // The flows among the replicas that move stay within a server.
      if (other === component) this.rerouteFlows(route, from, to, from, -count * count);
    }
    this.layout.visits += visits;
  }

  private rerouteFlows(firstRoute: number, from: number, to: number, there: number, flows: number): void {
    const { pathOf, zoneOf, zones, hasChannels } = this.model;
    const row = zoneOf[there] * zones;
    const before = firstRoute + (there === from ? LOCAL_PATH : pathOf[row + zoneOf[from]]);
    const after = firstRoute + (there === to ? LOCAL_PATH : pathOf[row + zoneOf[to]]);
    if (before === after) return;
    this.flowCostChange += flows * (this.flowCosts[after] - this.flowCosts[before]);
    if (!hasChannels) return;
    this.loadChannel(before, -flows);
    this.loadChannel(after, flows);
  }

  private loadChannel(route: number, flows: number): void {
    const { channelOf, sizes } = this.model.routes;
    const channel = channelOf[route];
    if (channel === NO_CHANNEL) return;
    this.addedToChannels[channel] += flows * sizes[route];
    this.touch(this.layout.firstChannel + channel);
  }

  private addLoad(component: number, server: number, count: number): void {
    const { resources, variants } = this.model;
    const first = this.layout.firstSizeOn(component, server);
    for (let r = 0; r < resources; r++)
      this.addedLoads[server * resources + r] += count * variants.sizes[first + r];
    this.addedReplicas[server] += count;
    this.touch(server);
  }

  private touch(constraint: number): void {
    if (this.isTouched[constraint] === 1) return;
    this.isTouched[constraint] = 1;
    this.touched[this.touchedCount++] = constraint;
  }
}
