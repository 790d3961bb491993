/**
 * Builds a plan by randomised greedy construction, down a spanning forest of the components. Each component goes where
 * there is room for its whole subtree within reach. `rebuild` does the same for one subtree of a complete plan, as a
 * ruin-and-recreate move (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, 2000).
 */
import type { Random } from '../../util/random.js';
import { UNASSIGNED } from '../core/solution.js';
import { predictPlacement, tryPlacement } from './placement-effect.js';
import { NO_INDEX, type Placer } from './placer.js';
import { buildSpanningForest, type SpanningForest } from './spanning-forest.js';
import type { SearchState } from './state.js';
import { ZoneRoom } from './zone-room.js';

const SERVER_SAMPLES = 12;
const MAX_ZONES_TRIED = 12;
/** A choice of server costs this much for each unit of penalty, and for each whole link that it would fill. */
const WEIGHT = { penalty: 4, link: 2 };
/** An application that needs more than this share of the servers must spread out, so links then weigh less. */
const CROWDED = { share: 0.5, linkWeight: 0.3 };

export class TreeConstruction {
  private readonly forest: SpanningForest;
  private readonly room: ZoneRoom;
  private linkWeight = WEIGHT.link;
  private noise = 0;

  constructor(
    private readonly state: SearchState,
    private readonly placer: Placer,
    private readonly random: Random,
  ) {
    this.forest = buildSpanningForest(state);
    this.room = new ZoneRoom(state);
  }

  /** Places every replica anew, and yields after each. */
  *build(noise: number): Generator<void> {
    this.noise = noise;
    yield* this.placer.clear();
    this.recountRoom();
    const need = this.forest.ownSize.reduce((sum, size) => sum + size, 0);
    this.linkWeight = need > CROWDED.share * this.room.total() ? CROWDED.linkWeight : WEIGHT.link;
    for (const root of this.forest.roots) {
      for (const steps = this.placeSubtree(root); !steps.next().done;) {
        this.state.commit();
        yield;
      }
    }
  }

  /** This must be called before `rebuild` if anything else has moved replicas. */
  recountRoom(): void {
    this.room.recount();
  }

  /** Places anew the largest subtree around a component that is within `size`, and keeps that if `accepts` says so. */
  rebuild(component: number, size: number, noise: number, accepts: () => boolean): void {
    const { state } = this;
    const { parents, children, subtreeSize } = this.forest;
    const { firstItem, hostOf } = state.replicas;
    let root = component;
    while (parents[root] !== NO_INDEX && subtreeSize[parents[root]] <= size) root = parents[root];
    if (subtreeSize[root] > size) return;
    const members = [root];
    const replicas: number[] = [];
    for (const member of members) {
      for (const child of children[member]) members.push(child);
      for (let replica = firstItem[member]; replica < firstItem[member + 1]; replica++)
        replicas.push(replica);
    }
    const before = replicas.map((replica) => hostOf[replica]);
    for (const replica of replicas) state.move(replica, UNASSIGNED);
    for (const server of before) this.room.update(server);
    this.noise = noise;
    for (const steps = this.placeSubtree(root); !steps.next().done;);
    if (accepts()) return state.commit();
    const tried = replicas.map((replica) => hostOf[replica]);
    state.undo();
    for (const server of [...before, ...tried]) this.room.update(server);
  }

  /** Places a subtree breadth first, and yields after each replica. A component reserves room for its descendants. */
  private *placeSubtree(root: number): Generator<void> {
    const { forest, room } = this;
    const below = (component: number): number => forest.subtreeSize[component] - forest.ownSize[component];
    yield* this.placeComponent(root, forest.parents[root]);
    room.reserve(this.zoneOf(root), below(root));
    const queue = [root];
    for (const parent of queue) {
      for (const child of forest.children[parent]) {
        room.reserve(this.zoneOf(parent), -forest.subtreeSize[child]);
        yield* this.placeComponent(child, parent);
        room.reserve(this.zoneOf(child), below(child));
        queue.push(child);
      }
    }
  }

  private *placeComponent(component: number, parent: number): Generator<void> {
    const { firstItem } = this.state.replicas;
    const chosen = this.serverForFirst(component, parent);
    for (let replica = firstItem[component]; replica < firstItem[component + 1]; replica++) {
      const server = replica === firstItem[component] ? chosen : this.serverForSibling(replica, chosen);
      this.placer.put(replica, server);
      this.room.update(server);
      yield;
    }
  }

  private zoneOf(component: number): number {
    const { replicas, instance } = this.state;
    return instance.network.zoneOf[replicas.hostOf[replicas.firstItem[component]]];
  }

  /** Returns the parent's zone and those linked to it. A root gets a sample of its candidates' zones. */
  private zonesToTry(component: number, parentZone: number): number[] {
    const { network, candidates } = this.state.instance;
    if (parentZone === NO_INDEX) {
      const draws = Math.min(MAX_ZONES_TRIED + this.forest.subtreeSize[component], 2 * network.zones.length);
      const drawn = new Set<number>();
      for (let i = 0; i < draws; i++) drawn.add(network.zoneOf[this.random.pick(candidates[component].list)]);
      return [...drawn];
    }
    const ends = network.endsOfZone[parentZone];
    const triesAll =
      ends.length <= MAX_ZONES_TRIED && ends.every((end) => network.zonesOfEnd[end ^ 1].length === 1);
    const zones = [parentZone];
    for (let at = 0; at < (triesAll ? ends.length : MAX_ZONES_TRIED); at++) {
      const zone = triesAll ? network.zonesOfEnd[ends[at] ^ 1][0] : this.placer.pickLinkedZone(parentZone);
      if (!zones.includes(zone)) zones.push(zone);
    }
    return zones;
  }

  /**
   * Chooses the server of a component's first replica, by what it violates, how much of the links it fills, and how
   * crowded the subtree would be there.
   *
   * For example, a subtree of size 8 weighs its crowding by 8^0.8 = 5.28. Without noise and violations:
   *   the parent's zone, with room for 8, costs 8 / (8 + 8) × 5.28 = 2.64
   *   a zone with room for 24, across a link that it fills by half, costs 8 / (8 + 24) × 5.28 + 2 × 0.5 = 2.32
   */
  private serverForFirst(component: number, parent: number): number {
    const { state, forest, placer, random } = this;
    const { replicas } = state;
    const { zones, zoneOf } = state.instance.network;
    const parentZone = parent === NO_INDEX ? NO_INDEX : this.zoneOf(parent);
    const replica = replicas.firstItem[component];
    const size = forest.subtreeSize[component];
    const linkWeight = this.linkWeight * replicas.itemCountOf(component);
    const crowdingWeight = size ** 0.8;
    const noise = this.noise * size ** 0.3;

    let best = NO_INDEX;
    let leastCost = Infinity;
    const consider = (server: number): void => {
      if (server === NO_INDEX) return;
      const effect = predictPlacement(state, replica, server) ?? tryPlacement(state, placer, replica, server);
      const ownCost = WEIGHT.penalty * effect.penalty + linkWeight * effect.utilisation;
      if (ownCost >= leastCost) return;
      const depth = zoneOf[server] === parentZone ? 0 : forest.height[component];
      const room = this.room.withinReach(zoneOf[server], parentZone, depth, 4 * size);
      const crowding = room > 0 ? size / (size + room) : 1 - room / (size - room);
      const cost = ownCost + crowding * crowdingWeight + noise * random.next();
      if (cost >= leastCost) return;
      best = server;
      leastCost = cost;
    };

    for (const zone of this.zonesToTry(component, parentZone))
      consider(placer.sampleZone(component, zone, SERVER_SAMPLES));
    consider(placer.sampleByAffinity(component, SERVER_SAMPLES));
    if (parent !== NO_INDEX && zones[parentZone].length > 1)
      consider(placer.sampleServers(component, [replicas.hostOf[replicas.firstItem[parent]]], 1));
    if (best === NO_INDEX || (parent === NO_INDEX && leastCost >= WEIGHT.penalty / 4)) {
      consider(placer.sampleCandidates(component, 8 * SERVER_SAMPLES));
      if (leastCost >= WEIGHT.penalty / 4) consider(placer.scanForRoom(component));
    }
    return best === NO_INDEX ? random.pick(state.instance.candidates[component].list) : best;
  }

  /** A further replica stays in the zone of the first, unless that violates something. */
  private serverForSibling(replica: number, serverOfFirst: number): number {
    const { replicas, instance } = this.state;
    const servers = this.serversAround(replicas.guestOf[replica], instance.network.zoneOf[serverOfFirst]);
    return this.placer.tryServers(replica, servers, serverOfFirst, () => this.state.penalisedCost);
  }

  /** Yields servers that are ever further from the zone, and take ever more work to find. */
  private *serversAround(component: number, zone: number): Generator<number, void> {
    const { placer } = this;
    for (const samples of [SERVER_SAMPLES, 2 * SERVER_SAMPLES]) {
      yield placer.sampleByAffinity(component, samples);
      yield placer.sampleZone(component, zone, samples);
    }
    for (let i = 0; i < 3; i++)
      yield placer.sampleZone(component, placer.pickLinkedZone(zone), 3 * SERVER_SAMPLES);
    yield placer.sampleCandidates(component, 6 * SERVER_SAMPLES);
    yield placer.scanForRoom(component);
  }
}
