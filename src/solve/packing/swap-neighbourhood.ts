/**
 * Finds the best swap of up to two replicas each way between one server and others, by weighted overloads and rules. It
 * is the neighbourhood of a tabu search (Glover, 1989): a replica that has moved is tabu for a short random tenure.
 * Ours has no aspiration criterion, and samples where there are many replicas or servers.
 *
 * A scan of flat arrays prices the overloads alone, at the sizes that the replicas have now. Only a swap that then
 * beats the best so far is priced in full, with its rules and with the sizes that the replicas would have.
 *
 * For example, servers A and B each have room for 10. A holds 6 + 6 and B holds 2 + 2 + 2 + 2, so the overload is 2:
 *   a 6 for nothing    gives the loads 6 and 14     the overload grows by 2
 *   a 6 for a 2        gives the loads 8 and 12     it stays as it is
 *   a 6 for 2 + 2      gives the loads 10 and 10    it falls by 2, so this swap is made
 */
import type { Random } from '../../util/random.js';
import { NO_INDEX, type Placer } from '../local-search/placer.js';
import type { SearchState } from '../local-search/state.js';
import { ServerSubsets, type Subsets } from './server-subsets.js';
import { WeightedOverloads } from './weighted-overloads.js';
import { WeightedRules } from './weighted-rules.js';

export interface SwapOptions {
  readonly withPairs: boolean;
  /** This many typical guests are added to every overload. */
  readonly surcharge: number;
}

/** A scan ends after `most` partners, or after `enough` if it has found a swap that gains. */
const PARTNERS = { enough: 20, most: 60 };
/** A replica that has moved is tabu for up to this many turns. */
const TABU_TENURE = 4;
/** These are shares of the state's unit of work. */
const WORK = { perSwap: 0.07, perResource: 0.05, perFullPricing: 1, perFlow: 0.1 };
const TOLERANCE = 1e-9;

/** Tells whether one of the state's constraints is a server's capacity or a rule. */
export const isPricedBySwaps = (state: SearchState, constraint: number): boolean =>
  constraint < state.replicas.firstGuestConstraint ||
  (constraint >= state.firstRuleConstraint && constraint < state.firstLimitConstraint);

export class SwapNeighbourhood {
  readonly overloads: WeightedOverloads;
  readonly rules: WeightedRules;
  private readonly subsets: ServerSubsets;
  private readonly resources: number;
  private readonly tabuUntil: Float64Array;
  private turn = 0;
  /** A swap is four replicas, padded with NO_INDEX: two that leave the server, and two that leave its partner. */
  private readonly swap = new Int32Array(4);
  private readonly best = { change: 0, ties: 0, server: 0, partner: NO_INDEX, swap: new Int32Array(4) };
  /** These hold one amount for each resource, of the server and of its partner. */
  private readonly here: Float64Array;
  private readonly there: Float64Array;
  private readonly gainsHere: Float64Array;
  private readonly gainsThere: Float64Array;
  /** These are the resources in which the partner is overloaded before anything leaves it. */
  private readonly scarce: Int32Array;

  constructor(
    private readonly state: SearchState,
    private readonly placer: Placer,
    private readonly random: Random,
  ) {
    const { scaled, hostOf } = state.replicas;
    this.resources = scaled.resources;
    this.overloads = new WeightedOverloads(state);
    this.rules = new WeightedRules(state);
    this.subsets = new ServerSubsets(state, random);
    this.tabuUntil = new Float64Array(hostOf.length);
    this.here = new Float64Array(this.resources);
    this.there = this.here.slice();
    this.gainsHere = this.here.slice();
    this.gainsThere = this.here.slice();
    this.scarce = new Int32Array(this.resources);
  }

  /** Resets the weights and the caches. It must be called after anything else has changed the state. */
  restart({ withPairs, surcharge }: SwapOptions): void {
    const { length } = this.tabuUntil;
    this.subsets.restart(withPairs);
    this.overloads.restart(surcharge);
    for (let replica = 0; replica < length; replica++) this.rules.follow(replica);
    this.rules.violations.decayWeights(0);
    this.state.otherWork += WORK.perSwap * length;
  }

  /**
   * Finds the best swap between the server and a partner, and makes it if it changes the weighted violations by at most
   * `maxChange`. Returns that change, or Infinity if there is no such swap or it turns out to violate something else.
   */
  relieveServer(server: number, partners: readonly number[], maxChange: number): number {
    this.beginTurn(maxChange);
    this.scan(server, NO_INDEX, partners);
    return this.applyBest();
  }

  /** Does the same for the swaps that move a replica which could repair one of `rules`. */
  repairRule(rule: number, partners: readonly number[], maxChange: number): number {
    this.beginTurn(maxChange);
    for (const replica of this.rules.suspectsOf(rule, this.random))
      this.scan(this.state.replicas.hostOf[replica], replica, partners);
    return this.applyBest();
  }

  private beginTurn(maxChange: number): void {
    this.turn++;
    this.best.change = maxChange;
    this.best.ties = 0;
    this.best.partner = NO_INDEX;
  }

  /** Prices the swaps in which `replica` leaves the server, or any subset if that is NO_INDEX. */
  private scan(server: number, replica: number, partners: readonly number[]): void {
    const { random, best, overloads, rules, state } = this;
    const ours = this.subsets.of(server, replica);
    const costHere = overloads.costOf(server);
    const start = random.below(partners.length);
    const isSampled = partners.length > PARTNERS.most;
    for (let at = 0; at < Math.min(partners.length, PARTNERS.most); at++) {
      if (at >= PARTNERS.enough && best.change < 0) return;
      const partner = isSampled ? random.pick(partners) : partners[(start + at) % partners.length];
      if (partner === server) continue;
      const before = costHere + overloads.costOf(partner);
      if (replica === NO_INDEX) {
        const theirs = this.subsets.of(partner);
        for (let outgoing = 1; outgoing < ours.count; outgoing++)
          this.scanIncoming(server, ours, outgoing, partner, theirs, before, 0);
      } else if (state.isCandidate(replica, partner)) {
        const forRules = rules.costOfMoving(replica, partner);
        if (forRules <= 0)
          this.scanIncoming(server, ours, 1, partner, this.subsets.of(partner), before, forRules);
      }
    }
  }

  /** Prices the swaps of one subset for each of the partner's. `before` is what both servers' overloads cost now. */
  private scanIncoming(
    server: number,
    ours: Subsets,
    outgoing: number,
    partner: number,
    theirs: Subsets,
    before: number,
    forRules: number,
  ): void {
    const { resources, best, state, here, there, scarce } = this;
    const { weights, surcharges } = this.overloads;
    const { loads } = state.replicas;
    const { capacities } = state.replicas.scaled;
    if (!this.mayLeave(ours, outgoing, partner)) return;
    const atHere = server * resources;
    const atThere = partner * resources;
    let leftHere = 0;
    let scarceCount = 0;
    for (let r = 0; r < resources; r++) {
      const size = ours.sizes[outgoing * resources + r];
      here[r] = loads[atHere + r] - size - capacities[atHere + r];
      there[r] = loads[atThere + r] + size - capacities[atThere + r];
      if (here[r] > 0) leftHere += weights[atHere + r] * (here[r] + surcharges[r]);
      if (there[r] > 0) scarce[scarceCount++] = r;
    }
    state.otherWork += WORK.perSwap + WORK.perResource * resources;
    const least = forRules - before - TOLERANCE;
    if (least + leftHere > best.change) return;

    const { sizes, count } = theirs;
    state.otherWork += WORK.perSwap * count;
    for (let incoming = 0, first = 0; incoming < count; incoming++, first += resources) {
      const limit = best.change;
      let change = least;
      for (let at = 0; at < scarceCount && change + leftHere <= limit; at++) {
        const r = scarce[at];
        const excess = there[r] - sizes[first + r];
        if (excess > 0) change += weights[atThere + r] * (excess + surcharges[r]);
      }
      if (change + leftHere > limit) continue;
      for (let r = 0; r < resources && change <= limit; r++) {
        const excess = here[r] + sizes[first + r];
        if (excess > 0) change += weights[atHere + r] * (excess + surcharges[r]);
      }
      if (change > limit || !this.mayLeave(theirs, incoming, server)) continue;
      if (forRules < 0 || this.differ(ours, outgoing, theirs, incoming)) {
        this.swap[0] = ours.members[2 * outgoing];
        this.swap[1] = ours.members[2 * outgoing + 1];
        this.swap[2] = theirs.members[2 * incoming];
        this.swap[3] = theirs.members[2 * incoming + 1];
        this.consider(server, partner, before, change > limit - 2 * TOLERANCE);
      }
    }
  }

  private mayLeave({ members }: Subsets, subset: number, target: number): boolean {
    for (let at = 2 * subset; at < 2 * subset + 2 && members[at] !== NO_INDEX; at++)
      if (this.tabuUntil[members[at]] > this.turn || !this.state.isCandidate(members[at], target))
        return false;
    return true;
  }

  /** A swap of equal sizes is worth making only where it changes how many replicas each server has. */
  private differ(ours: Subsets, outgoing: number, theirs: Subsets, incoming: number): boolean {
    const { resources } = this;
    for (let r = 0; r < resources; r++)
      if (ours.sizes[outgoing * resources + r] !== theirs.sizes[incoming * resources + r]) return true;
    return (ours.members[2 * outgoing + 1] === NO_INDEX) !== (theirs.members[2 * incoming + 1] === NO_INDEX);
  }

  /** Prices `swap` in full, and keeps it if it is the best. Ties are broken by reservoir sampling. */
  private consider(server: number, partner: number, before: number, isTie: boolean): void {
    const { best, swap, rules, overloads, gainsHere, gainsThere } = this;
    if (isTie && best.ties > 0 && this.random.below(best.ties + 1) > 0) return void best.ties++;
    this.state.otherWork += WORK.perFullPricing;
    gainsHere.fill(0);
    gainsThere.fill(0);
    for (let at = 0; at < 4; at++) {
      if (swap[at] === NO_INDEX) continue;
      if (!this.hasLinks(swap[at], at < 2 ? partner : server)) return;
      this.addSize(swap[at], server, at < 2 ? -1 : 1, gainsHere);
      this.addSize(swap[at], partner, at < 2 ? 1 : -1, gainsThere);
    }
    let change = overloads.costOf(server, gainsHere) + overloads.costOf(partner, gainsThere) - before;
    for (let at = 0; at < 4; at++)
      if (swap[at] !== NO_INDEX) change += rules.tryMove(swap[at], at < 2 ? partner : server);
    for (let at = 0; at < 4; at++)
      if (swap[at] !== NO_INDEX) rules.tryMove(swap[at], at < 2 ? server : partner);
    if (change > best.change + TOLERANCE) return;
    best.ties = change < best.change - TOLERANCE ? 1 : best.ties + 1;
    best.change = Math.abs(change) < TOLERANCE ? 0 : change;
    best.server = server;
    best.partner = partner;
    best.swap.set(swap);
  }

  /** Adds or subtracts the replica's size on a server, under its own setting or else the first that is safe there. */
  private addSize(replica: number, server: number, sign: number, gains: Float64Array): void {
    const { replicas } = this.state;
    const component = replicas.guestOf[replica];
    const { unsafe, sizes } = replicas.fitOn(component, server);
    const own = replicas.setting[component];
    const setting = sign < 0 || unsafe[own] === 0 ? own : Math.max(0, unsafe.indexOf(0));
    for (let r = 0; r < this.resources; r++) gains[r] += sign * sizes[setting * this.resources + r];
  }

  /** Returns false if a flow of the replica would plainly have no link from the server. */
  private hasLinks(replica: number, server: number): boolean {
    const { state } = this;
    const { firstFlow, flows } = state.graph;
    const { network } = state.instance;
    const zone = network.zoneOf[server];
    if (zone === network.zoneOf[state.replicas.hostOf[replica]] && network.zones[zone].length > 2)
      return true;
    for (let at = firstFlow[replica]; at < firstFlow[replica + 1]; at++) {
      const across = state.serverAcross(flows[at], replica);
      state.otherWork += WORK.perFlow;
      if (across !== server && network.linksBetween(server, across).length === 0) return false;
    }
    return true;
  }

  private unpricedViolation(): number {
    const { violations } = this.state;
    let total = 0;
    for (const constraint of violations.violated)
      if (!isPricedBySwaps(this.state, constraint)) total += violations.amount(constraint);
    return total;
  }

  /** Makes the best swap, and undoes it if that violates something which was not priced. */
  private applyBest(): number {
    const { state, best } = this;
    if (best.partner === NO_INDEX) return Infinity;
    const before = this.unpricedViolation();
    best.swap.forEach((replica, at) => {
      if (replica === NO_INDEX) return;
      this.placer.put(replica, at < 2 ? best.partner : best.server);
      this.tabuUntil[replica] = this.turn + 2 + this.random.below(TABU_TENURE - 1);
    });
    if (this.unpricedViolation() > before + TOLERANCE) {
      state.undo();
      return Infinity;
    }
    state.commit();
    for (const replica of best.swap) if (replica !== NO_INDEX) this.rules.follow(replica);
    this.subsets.forget(best.server);
    this.subsets.forget(best.partner);
    return best.change;
  }
}
