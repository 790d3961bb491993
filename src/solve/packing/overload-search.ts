/**
 * Removes overloads and repairs rules by a tabu search over swaps, with constraint weighting as in the breakout method
 * (Morris, 1993). A violation gains weight while it lasts, so the search pushes it on to other servers until one has
 * room. A series of such swaps is an ejection chain whose every link is the best of its neighbourhood.
 */
import { groupBy } from '../../util/collections.js';
import type { Random } from '../../util/random.js';
import type { Placer } from '../local-search/placer.js';
import type { SearchState } from '../local-search/state.js';
import { SwapNeighbourhood, type SwapOptions } from './swap-neighbourhood.js';

export interface OverloadTactics extends SwapOptions {
  /** If this is true, the best swap is made even where it is for the worse. */
  readonly allowsWorse: boolean;
  /** If this is true, it also makes swaps that begin at a server which need not be overloaded. */
  readonly diversifies: boolean;
  /** The weights keep this share of their gains at each decay. */
  readonly keptWeight: number;
}

/** These suit a plan that is nearly valid, and servers that are full in many resources. */
export const CAREFUL_TACTICS: OverloadTactics = {
  withPairs: false,
  surcharge: 0.1,
  allowsWorse: false,
  diversifies: false,
  keptWeight: 0.99,
};

/** Where there are flows, a swap stays within its zone with this chance, since the links' loads then stay as they are. */
const CHANCE_OF_OWN_ZONE = 0.8;
const SWAPS_PER_DECAY = 32;
/** A rule that stays broken gains the weight of an overload by this many typical guests. */
const RULE_WEIGHT_STEP = 3;

export class OverloadSearch {
  private readonly swaps: SwapNeighbourhood;

  constructor(
    private readonly state: SearchState,
    placer: Placer,
    private readonly random: Random,
  ) {
    this.swaps = new SwapNeighbourhood(state, placer, random);
  }

  /**
   * Swaps replicas among the open servers, until no server is overloaded and no rule is broken. It gives up when the
   * swaps since its last progress exceed half of those before by `patience`. Progress is a total violation below
   * the share `progress` of the lowest so far. Every replica must have a server.
   */
  *run(
    open: readonly number[],
    tactics: OverloadTactics,
    patience: number,
    progress = 0.99,
  ): Generator<void> {
    const { state, random, swaps } = this;
    const { violations, replicas } = state;
    const broken = swaps.rules.violations;
    swaps.restart(tactics);
    const partnersOf = this.partnerLists(open);
    const maxChange = tactics.allowsWorse ? Infinity : 0;
    let [lowest, lowestAt] = [Infinity, 0];
    for (let turn = 1; turn <= 1.5 * lowestAt + patience; turn++) {
      const overloaded = violations.violated.filter(
        (constraint) => constraint < replicas.firstGuestConstraint,
      );
      const count = overloaded.length + broken.violated.length;
      if (count === 0) return;
      if (tactics.diversifies && random.chance(0.5)) {
        const server = random.pick(open);
        swaps.relieveServer(server, partnersOf(server), 0);
      }
      const drawn = random.below(count);
      if (drawn < overloaded.length) {
        if (swaps.relieveServer(overloaded[drawn], partnersOf(overloaded[drawn]), maxChange) >= 0)
          swaps.overloads.increase(overloaded[drawn]);
      } else if (!broken.isEmpty) {
        const rule = random.pick(broken.violated);
        if (swaps.repairRule(rule, open, maxChange) >= 0) broken.increaseWeight(rule, RULE_WEIGHT_STEP);
      }
      if (turn % SWAPS_PER_DECAY === 0) {
        swaps.overloads.decay(tactics.keptWeight);
        broken.decayWeights(tactics.keptWeight);
      }
      const total = violations.total();
      if (total < progress * lowest) [lowest, lowestAt] = [total, turn];
      state.otherWork += 1 + 0.05 * violations.violated.length;
      if (state.isDueToPause()) yield;
    }
  }

  private partnerLists(open: readonly number[]): (server: number) => readonly number[] {
    const { hasSites, zoneOf } = this.state.instance.network;
    if (!hasSites || this.state.graph.connectors.length === 0) return () => open;
    const byZone = groupBy(open, (server) => zoneOf[server]);
    return (server) => (this.random.chance(CHANCE_OF_OWN_ZONE) ? (byZone.get(zoneOf[server]) ?? open) : open);
  }
}
