/** Directs the second searches from the main thread; see `second-search.ts`. */
import { SEED_STRIDE } from '../portfolio/schedule.js';
import type { SolverThread } from '../portfolio/solver-threads.js';
import type { MethodSelector } from './method-selector.js';
import type { ObjectiveStage } from './stage.js';

/** The searches exchange plans after this much work. Taking in a plan takes a few steps for each of its items. */
const TURN_WORK = { min: 500_000, perItem: 10 };

interface SearchOnThread {
  readonly seed: number;
  /** The search has a plan of this value. */
  value: number;
}

export class FurtherSearches {
  private readonly searches = new Map<SolverThread, SearchOnThread>();

  constructor(
    private readonly stage: ObjectiveStage,
    private readonly main: MethodSelector,
    private readonly seed: number,
  ) {}

  /** Lets a thread search for about so much work, or until the stage is over. */
  async runOn(thread: SolverThread, total: number): Promise<void> {
    const { stage, searches } = this;
    const { best } = this.main;
    const { replicas, flows } = stage.instance.numbering;
    const work = Math.min(total, TURN_WORK.min + TURN_WORK.perItem * (replicas + flows));
    const search = searches.get(thread) ?? {
      seed: this.seed + SEED_STRIDE * (1 + searches.size),
      value: Infinity,
    };
    searches.set(thread, search);
    for (let done = 0; done < total && !stage.portfolio.isOver() && !thread.hasSearchFailed; done += work) {
      const { bound, goodEnough, countsMoves } = stage;
      const news = best.value < search.value ? { solution: best.solution, value: best.value } : undefined;
      search.value = Math.min(search.value, best.value);
      const turn = { seed: search.seed, work, best: news, bound, goodEnough, countsMoves };
      const reply = await thread.improve(turn, (update) => stage.raiseBound(update.bound ?? 0));
      if (reply.kind !== 'improved') continue;
      search.value = reply.value;
      best.receive(reply);
    }
  }
}
