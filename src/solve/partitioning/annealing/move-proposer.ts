/**
 * Draws the moves of the annealing. The share of a connector that stays within servers is bilinear in the numbers of
 * replicas, so a best layout gathers a component except where a capacity splits it. A move therefore takes a whole
 * group, or as much as fits. Its close neighbours may follow in proportion, as in Wolff's cluster moves (1989), and
 * groups with light edges make room for it, as in an ejection chain.
 */
import type { Random } from '../../../util/random.js';
import type { EarlierPlacement } from '../../core/linear-costs.js';
import type { PartitionLayout } from '../model/layout.js';
import type { PartitionModel } from '../model/partition-model.js';
import { greatestDistanceWithinZone } from '../model/path-distances.js';
import type { IndexedGroups } from '../model/replica-groups.js';
import type { CompoundMove } from './compound-move.js';
import type { Region } from './region.js';

const NO_SERVER = -1;
/** These are the chances of the choices that make up a move. */
const CHANCE = {
  startsAtViolation: 0.15,
  goesAnywhere: 0.1,
  joinsOwnGroup: 0.15,
  goesBack: 0.15,
  takesWholeGroup: 0.5,
  hasFollowers: 0.25,
  ejectsWithinZone: 0.6,
  makesRoom: 0.8,
  ejectsWholeGroup: 0.2,
  ejectsFollowers: 0.5,
  swaps: 0.5,
};
/**
 * These are the chances that a move to another zone takes whole components, and that one within a zone is not dropped.
 * They depend on whether flows within a zone are free, or cost at most `CHEAP_DISTANCE`, or more.
 */
const ZONE_CHANCES = {
  free: { changes: 0.7, stays: 0.1 },
  cheap: { changes: 0.5, stays: 1 },
  dear: { changes: 0.15, stays: 1 },
};
const CHEAP_DISTANCE = 0.4;
/** Two servers exchange all their replicas about once in so many moves for each group on the first. */
const MOVES_PER_EXCHANGE = 10;
const MAX_FOLLOWERS = 24;
/** A neighbour follows along its heaviest edge with a chance that each move draws, from 0 to this. */
const MAX_EAGERNESS = 2;
const EJECTION = { maxServers: 4, maxDraws: 6, rivals: 3, serverSamples: 4 };

export class MoveProposer {
  private readonly model: PartitionModel;
  private readonly placed: IndexedGroups;
  private readonly zoneChances: { readonly changes: number; readonly stays: number };
  /** This is set if a limit counts the moves away from an earlier plan. */
  private readonly earlierServers?: readonly (readonly number[])[];

  constructor(
    private readonly layout: PartitionLayout,
    private readonly region: Region,
    private readonly move: CompoundMove,
    private readonly random: Random,
  ) {
    this.model = layout.model;
    this.placed = layout.placed;
    const distance = this.model.state.instance.network.hasSites ? greatestDistanceWithinZone(this.model) : 1;
    this.zoneChances = ZONE_CHANCES[distance === 0 ? 'free' : distance <= CHEAP_DISTANCE ? 'cheap' : 'dear'];
    const serversOf = (earlier?: EarlierPlacement): number[] => [...(earlier?.counts.keys() ?? [])];
    this.earlierServers = this.model.terms[this.model.movesTerm]?.movesFrom?.map(serversOf);
  }

  /** Begins a new move with the transfers that are meant to gain. Returns false if it drew none. */
  begin(): boolean {
    const { move, random, placed, model } = this;
    this.layout.visits += 3;
    const group = this.drawGroup();
    if (group < 0) return false;
    const component = model.componentOf[group];
    const from = placed.serverOf[group];
    const to = this.drawTarget(component);
    if (to === from || this.region.hasServer[to] === 0) return false;

    const staysInZone = model.zoneOf[from] === model.zoneOf[to];
    const { changes, stays } = this.zoneChances;
    if (stays < 1 && staysInZone && this.layout.penalties.amounts[from] === 0 && !random.chance(stays))
      return false;
    move.clear();
    if (random.next() * MOVES_PER_EXCHANGE * placed.onServer[from].length < 1) return this.exchange(from, to);
    if (!staysInZone && random.chance(changes)) return this.changeZone(component, from, to);
    const present = placed.countOf[group];
    const most = Math.min(present, this.allowanceOn(component, to));
    if (most <= 0) return false;
    const count = most === 1 ? 1 : this.drawCount(component, to, most);
    move.add(component, from, to, count);
    if (random.chance(CHANCE.hasFollowers)) this.addFollowers(0, count / present);
    return true;
  }

  /** Adds transfers that take the overload off the servers that the move has filled. */
  makeRoom(): void {
    const { move, random } = this;
    if (!random.chance(CHANCE.makesRoom)) return;
    const { sources, targets } = move;
    for (let at = 0, end = move.length, tries = EJECTION.maxServers; at < end && tries > 0; at++) {
      if ((at > 0 && targets[at] === targets[at - 1]) || move.excessOn(targets[at]) === 0) continue;
      this.eject(targets[at], sources[at]);
      tries--;
    }
  }

  /** `Random.pick` sees arrays of every type, which makes it too slow here. */
  private pick(items: readonly number[]): number {
    return items[this.random.below(items.length)];
  }

  /** Returns how many more of the component's replicas may go to the server, whatever room it has. */
  private allowanceOn(component: number, server: number): number {
    const { model } = this;
    if (this.region.hasServer[server] === 0 || !model.candidates[component].has(server)) return 0;
    const most = model.maxPerServer[component];
    return most < model.replicasOf(component) ? most - this.placed.countOn(component, server) : most;
  }

  /** Returns a group in the region, or -1. */
  private drawGroup(): number {
    const { random, layout, region, placed } = this;
    const { violated } = layout.penalties;
    let server = this.pick(region.servers);
    if (violated.length > 0 && random.chance(CHANCE.startsAtViolation)) {
      const constraint = this.pick(violated);
      if (constraint > layout.protection) {
        const { members } = layout.rules[constraint - layout.protection - 1];
        const group = this.drawGroupOf(members[random.below(members.length)].index);
        return region.hasServer[placed.serverOf[group]] === 1 ? group : -1;
      }
      if (constraint < layout.firstChannel && region.hasServer[constraint] === 1) server = constraint;
    }
    const groups = placed.onServer[server];
    return groups.length > 0 ? groups[random.below(groups.length)] : -1;
  }

  private drawGroupOf(component: number): number {
    const groups = this.placed.groups[component];
    return this.model.firstReplica[component] + (groups > 1 ? this.random.below(groups) : 0);
  }

  private drawTarget(component: number): number {
    const { random, model, placed, region } = this;
    const edges = model.firstEdge[component + 1] - model.firstEdge[component];
    const earlier = this.earlierServers?.[component];
    if (earlier?.length && random.chance(CHANCE.goesBack)) return this.pick(earlier);
    if (placed.groups[component] > 1 && random.chance(CHANCE.joinsOwnGroup))
      return placed.serverOf[this.drawGroupOf(component)];
    if (edges === 0 || random.chance(CHANCE.goesAnywhere)) {
      const { list } = model.candidates[component];
      return this.pick(list.length < region.servers.length ? list : region.servers);
    }
    // The heaviest edges come first, and the product favours them.
    const draw = random.next();
    const edge = model.firstEdge[component] + Math.floor(edges * draw * (0.5 + 0.5 * draw));
    return placed.serverOf[this.drawGroupOf(model.neighbours[edge])];
  }

  private drawCount(component: number, to: number, present: number): number {
    const { random } = this;
    if (random.chance(CHANCE.takesWholeGroup)) return present;
    if (random.chance(0.5)) return 1 + Math.floor(present * random.next() ** 3);
    return Math.max(1, Math.min(present, Math.floor(this.move.roomFor(component, to))));
  }

  /**
   * Lets neighbours on the same server follow the transfers from number `first` on, each with this share of its group.
   * A neighbour is the more likely to follow, the nearer the edge comes to its heaviest.
   */
  private addFollowers(first: number, share: number): void {
    const { move, random, placed } = this;
    const { firstEdge, neighbours, weights } = this.model;
    const [from, to] = [move.sources[first], move.targets[first]];
    const end = first + 1 + MAX_FOLLOWERS ** random.next();
    const eagerness = MAX_EAGERNESS * random.next();
    for (let leader = first; leader < move.length; leader++) {
      const component = move.components[leader];
      for (let edge = firstEdge[component]; edge < firstEdge[component + 1]; edge++) {
        const other = neighbours[edge];
        const present = move.involves(other) ? 0 : placed.countOn(other, from);
        if (present === 0 || eagerness * weights[edge] <= random.next() * weights[firstEdge[other]]) continue;
        const count = Math.min(Math.ceil(share * present), this.allowanceOn(other, to));
        if (count > 0) move.add(other, from, to, count);
        if (move.length >= end) return;
      }
      this.layout.visits += firstEdge[component + 1] - firstEdge[component];
    }
  }

  /** Takes a component, and some neighbours, out of the zone of `from`. They go to `to`, or to servers beside it. */
  private changeZone(component: number, from: number, to: number): boolean {
    const { move, random } = this;
    const { firstEdge, neighbours, weights, zoneOf } = this.model;
    const end = MAX_FOLLOWERS ** random.next();
    const eagerness = MAX_EAGERNESS * random.next();
    this.leaveZone(component, zoneOf[from], to);
    for (let leader = 0; leader < move.length && move.length < end; leader++) {
      const leading = move.components[leader];
      for (let edge = firstEdge[leading]; edge < firstEdge[leading + 1] && move.length < end; edge++) {
        const other = neighbours[edge];
        if (!move.involves(other) && eagerness * weights[edge] > random.next() * weights[firstEdge[other]])
          this.leaveZone(other, zoneOf[from], move.targets[leader]);
      }
      this.layout.visits += firstEdge[leading + 1] - firstEdge[leading];
    }
    return move.length > 0;
  }

  private leaveZone(component: number, zone: number, preferred: number): void {
    const { move, placed, model, region } = this;
    const beside = model.state.instance.network.zones[model.zoneOf[preferred]];
    const first = model.firstReplica[component];
    for (let group = first; group < first + placed.groups[component]; group++) {
      const [from, count] = [placed.serverOf[group], placed.countOf[group]];
      if (model.zoneOf[from] !== zone || region.hasServer[from] === 0) continue;
      const fits = !move.involves(component) && this.fits(component, preferred, count);
      const to = fits ? preferred : this.findRoom(component, count, beside, from);
      if (to !== NO_SERVER) move.add(component, from, to, count);
      else if (this.allowanceOn(component, preferred) >= count) move.add(component, from, preferred, count);
    }
  }

  private exchange(a: number, b: number): boolean {
    const { move, placed, model } = this;
    // An overload would only flee from its server's weight.
    const { amounts } = this.layout.penalties;
    if (amounts[a] + amounts[b] > 0) return false;
    for (let side = 0; side < 2; side++) {
      const [from, to] = side === 0 ? [a, b] : [b, a];
      for (const group of placed.onServer[from]) {
        const component = model.componentOf[group];
        if (model.candidates[component].has(to)) move.add(component, from, to, placed.countOf[group]);
      }
    }
    return move.length > 0;
  }

  /** Takes groups off a server until it is not overloaded. They go where there is room, or else to `vacated`. */
  private eject(server: number, vacated: number): void {
    const { move, random, placed, model } = this;
    const groups = placed.onServer[server];
    for (let draw = 0; draw < EJECTION.maxDraws && groups.length > 0 && move.excessOn(server) > 0; draw++) {
      const group = this.drawLightGroup(groups);
      const component = model.componentOf[group];
      if (move.involves(component)) continue;
      const [present, needed] = [placed.countOf[group], Math.ceil(-move.roomFor(component, server))];
      if (needed <= 0) continue;
      const count = needed >= present || random.chance(CHANCE.ejectsWholeGroup) ? present : needed;
      let to = random.chance(CHANCE.swaps) ? vacated : this.drawTarget(component);
      if (to === server || !this.fits(component, to, count))
        to = this.findRoom(component, count, this.refugesFrom(server), server);
      if (to === NO_SERVER) to = vacated;
      if (this.allowanceOn(component, to) < count) continue;
      move.add(component, server, to, count);
      if (move.excessOn(server) > 0 && random.chance(CHANCE.ejectsFollowers))
        this.addFollowers(move.length - 1, count / present);
    }
  }

  private refugesFrom(server: number): readonly number[] {
    const { model, region, random } = this;
    const zone = model.state.instance.network.zones[model.zoneOf[server]];
    return zone.length < region.servers.length && random.chance(CHANCE.ejectsWithinZone)
      ? zone
      : region.servers;
  }

  private drawLightGroup(groups: readonly number[]): number {
    const { random } = this;
    const { densities, componentOf } = this.model;
    let lightest = this.pick(groups);
    for (let rivals = random.below(EJECTION.rivals + 1); rivals > 0; rivals--) {
      const group = this.pick(groups);
      if (densities[componentOf[group]] < densities[componentOf[lightest]]) lightest = group;
    }
    this.layout.visits += 3;
    return lightest;
  }

  private fits(component: number, server: number, count: number): boolean {
    return this.allowanceOn(component, server) >= count && this.move.roomFor(component, server) >= count;
  }

  private findRoom(component: number, count: number, servers: readonly number[], except: number): number {
    for (let sample = 0; sample < EJECTION.serverSamples; sample++) {
      const server = this.pick(servers);
      if (server !== except && this.fits(component, server, count)) return server;
    }
    return NO_SERVER;
  }
}
