/**
 * Brings the overload search into the search for a first plan. Annealing tries one random move at a time, which is
 * quick where there is room, and hardly ever fits on servers that are full in many resources at once. So where it has
 * had its turn, and only overloads and rules are left, the overload search takes over.
 */
import type { Random } from '../../util/random.js';
import { luby } from '../local-search/luby.js';
import type { Placer } from '../local-search/placer.js';
import type { SearchState } from '../local-search/state.js';
import { CAREFUL_TACTICS, OverloadSearch, type OverloadTactics } from './overload-search.js';
import { isPricedBySwaps } from './swap-neighbourhood.js';

/** Annealing first gets this much work. It gets `factor` times as much where it sees more than swaps do. */
const ANNEALING_TURN = { min: 20_000, perItem: 200, factor: 10 };
/** The shortest search ends after this many swaps without progress, and after a `factor` fewer in that case. */
const PATIENCE = { min: 200, perReplica: 10, most: 20_000 };
/** The tries take these in turn. Pairs pay where there are few resources and hardly any room. */
const TACTICS: readonly OverloadTactics[] = [
  CAREFUL_TACTICS,
  { withPairs: true, surcharge: 0.03, allowsWorse: false, diversifies: true, keptWeight: 0.9 },
];

export class TightRepair {
  private search?: OverloadSearch;
  private tries = 0;

  constructor(
    private readonly state: SearchState,
    private readonly placer: Placer,
    private readonly random: Random,
  ) {}

  /** Runs `anneal` on a complete plan, and interrupts it at most once for the overload search. */
  *alongside(anneal: () => Generator<void, void>): Generator<void, void> {
    const { state } = this;
    const { violations, graph, instance } = state;
    const hasFlows = graph.connectors.length > 0;
    // Where each server has links of its own, nearly every swap would leave a flow without one.
    if (hasFlows && 2 * instance.network.zones.length > instance.problem.servers.length)
      return yield* anneal();

    // Swaps are blind to flows and to moves from an earlier plan.
    const factor = hasFlows || state.objectiveWeight > 0 ? ANNEALING_TURN.factor : 1;
    const end = state.work + factor * (ANNEALING_TURN.min + ANNEALING_TURN.perItem * state.itemCount);
    for (const steps = anneal(); !steps.next().done && !(state.work > end && this.isLeftToSwaps());) yield;
    if (violations.isEmpty || !this.isLeftToSwaps()) return;

    this.search ??= new OverloadSearch(state, this.placer, this.random);
    const tactics = TACTICS[this.tries % TACTICS.length];
    const swaps = Math.min(PATIENCE.most, PATIENCE.min + PATIENCE.perReplica * state.replicas.hostOf.length);
    const patience = (swaps * luby(1 + Math.floor(this.tries++ / TACTICS.length))) / (hasFlows ? factor : 1);
    yield* this.search.run(instance.sets.all.list, tactics, patience);
    yield* anneal();
  }

  private isLeftToSwaps(): boolean {
    return this.state.violations.violated.every((constraint) => isPricedBySwaps(this.state, constraint));
  }
}
