/**
 * Measures how evenly the servers are loaded, and makes moves that even them out. The highest load alone would not
 * guide a search, since few moves change it. So the value is a sum of powers of all loads, which falls whenever a
 * fuller server gives to an emptier one. The number of replicas counts a little too, for those that state no needs.
 */
import type { Searcher, TrackedValue } from '../local-search/valid-step.js';

/** A server with the mean number of replicas counts this much, where one with the mean load counts 1. */
const WEIGHT_OF_COUNT = 0.01;
/** The source of a move is the fullest of up to so many servers, and its target the emptiest. */
const MAX_DRAWS = 12;
/** Looking for the fullest server takes at most this share of the work. */
const MAX_SCAN_SHARE = 0.25;
const CHANCE = { fullest: 0.3, swap: 0.35, changeSetting: 0.05, sameZone: 0.5, inUse: 0.4 };

export class LoadBalance implements TrackedValue {
  readonly typicalCost: number;
  /** This holds 1 ÷ capacity, or 0 where there is no capacity. It is indexed like the loads. */
  private readonly perCapacity: Float64Array;
  private readonly meanLoad: number;
  private readonly meanCount: number;
  /** These are the servers' parts of the value. Those of the `changed` servers are out of date. */
  private readonly parts: Float64Array;
  private readonly changed = new Set<number>();
  private total = 0;
  /** This server had the highest load at the last scan. */
  private fullest = { server: 0, load: 0, scanAfter: 0 };

  /** The state must hold a complete plan, and its capacities must not be limited. */
  constructor(private readonly searcher: Searcher) {
    const { replicas } = searcher.state;
    const { itemsOn, hostOf } = replicas;
    this.perCapacity = replicas.scaled.capacities.map((capacity) => (capacity > 0 ? 1 / capacity : 0));
    const used = [...itemsOn.keys()].filter((server) => itemsOn[server].length > 0);
    const reachable = Math.min(itemsOn.length, hostOf.length);
    this.meanLoad = used.reduce((sum, server) => sum + this.highestLoadOn(server), 0) / reachable || 1;
    this.meanCount = hostOf.length / reachable;
    this.typicalCost = 1 / this.meanCount;
    this.parts = new Float64Array(itemsOn.length);
    for (const server of used) this.changed.add(server);
    replicas.onLoadChange = (server) => this.changed.add(server);
  }

  get value(): number {
    for (const server of this.changed) {
      const part = this.partOf(server);
      this.total += part - this.parts[server];
      this.parts[server] = part;
    }
    this.changed.clear();
    return this.total;
  }

  /** Returns the highest share of any resource that is taken on any server. */
  highestLoad(): number {
    const { state } = this.searcher;
    let [fullest, load] = [0, 0];
    for (let server = 0; server < this.parts.length; server++) {
      const here = this.highestLoadOn(server);
      if (here > load) [fullest, load] = [server, here];
    }
    const work = this.parts.length / 8;
    state.otherWork += work;
    this.fullest = { server: fullest, load, scanAfter: state.work + work / MAX_SCAN_SHARE };
    return load;
  }

  /** Moves a replica from a full server to an empty one, and sometimes another one back. */
  move(): void {
    const { state, annealer, random } = this.searcher;
    const { placer } = annealer;
    const { replicas } = state;
    const mark = state.mark();
    const replica = this.pickReplica();
    if (random.chance(CHANCE.changeSetting) && placer.changeRandomSetting(replicas, replica)) return;
    const [from, to] = [replicas.hostOf[replica], this.pickTarget(replica)];
    if (from === to) return;
    const there = replicas.itemsOn[to];
    const other = there.length > 0 && random.chance(CHANCE.swap) ? random.pick(there) : undefined;
    placer.put(replica, to);
    if (other !== undefined && state.isCandidate(other, from)) placer.put(other, from);
    placer.dropUnneededControls(mark);
  }

  private pickReplica(): number {
    const { state, random } = this.searcher;
    const { hostOf, itemsOn } = state.replicas;
    if (random.chance(CHANCE.fullest)) {
      const { server, load, scanAfter } = this.fullest;
      if (this.highestLoadOn(server) < load && state.work > scanAfter) this.highestLoad();
      const there = itemsOn[this.fullest.server];
      if (there.length > 0) return random.pick(there);
    }
    let best = random.below(hostOf.length);
    for (let draws = random.below(Math.min(MAX_DRAWS, this.parts.length)); draws > 0; draws--) {
      const replica = random.below(hostOf.length);
      if (this.parts[hostOf[replica]] > this.parts[hostOf[best]]) best = replica;
    }
    return best;
  }

  /** Returns the replica's own server if it drew no other candidate. */
  private pickTarget(replica: number): number {
    const { state, random } = this.searcher;
    const { hostOf, guestOf } = state.replicas;
    const { network, candidates } = state.instance;
    const here = hostOf[replica];
    const zone = network.zones[network.zoneOf[here]];
    const isInZone = zone.length > 1 && random.chance(CHANCE.sameZone);
    // A server that is not in use may cost something, and the cost must not rise.
    const anywhere = random.chance(CHANCE.inUse) ? hostOf : candidates[guestOf[replica]].list;
    let best = here;
    for (let draws = random.below(Math.min(MAX_DRAWS, this.parts.length)); draws >= 0; draws--) {
      const server = random.pick(isInZone ? zone : anywhere);
      state.otherWork += 0.25;
      if (server === here || !state.isCandidate(replica, server)) continue;
      if (best === here || this.parts[server] < this.parts[best]) best = server;
    }
    return best;
  }

  private highestLoadOn(server: number): number {
    const { loads, scaled } = this.searcher.state.replicas;
    let highest = 0;
    for (let at = server * scaled.resources; at < (server + 1) * scaled.resources; at++)
      highest = Math.max(highest, loads[at] * this.perCapacity[at]);
    return highest;
  }

  private partOf(server: number): number {
    const { loads, scaled, itemsOn } = this.searcher.state.replicas;
    const count = itemsOn[server].length / this.meanCount;
    let part = WEIGHT_OF_COUNT * count * count;
    for (let at = server * scaled.resources; at < (server + 1) * scaled.resources; at++) {
      const load = (loads[at] * this.perCapacity[at]) / this.meanLoad;
      part += load * load * load;
    }
    return part;
  }
}
