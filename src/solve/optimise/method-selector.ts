/**
 * Shares the search's work among the improvement methods. The next turn goes to the method that has used the least
 * work for its share, as in stride scheduling (Waldspurger and Weihl, 1995). A turn that finds a better plan is
 * discounted, which favours whichever method is gaining.
 */
import { sumOf } from '../../util/collections.js';
import { Random } from '../../util/random.js';
import { Annealer } from '../local-search/annealer.js';
import { SearchState } from '../local-search/state.js';
import { PATTERN_PACKING } from '../packing/pattern-packing.js';
import { ZONE_PACKING } from '../packing/zone-packing.js';
import { GRAPH_PARTITIONING } from '../partitioning/graph-partitioning.js';
import type { ResumableSearch } from '../portfolio/schedule.js';
import { BestKnown, type ValuedSolution } from './best-known.js';
import { CUTTING_PLANES } from './cutting-planes.js';
import type { ImprovementMethod, SearchStage } from './improvement-method.js';
import { OBJECTIVE_ANNEALING } from './objective-annealing.js';
import { OBJECTIVE_TIGHTENING } from './objective-tightening.js';
import { SERVER_PACKING } from './server-packing.js';

/**
 * These are all the methods, and an earlier one wins a tie for the next turn. Large neighbourhood search is not among
 * them, because it runs on the exact solvers' threads; see `exact-optimiser.ts`.
 */
export const IMPROVEMENT_METHODS = [
  GRAPH_PARTITIONING,
  SERVER_PACKING,
  PATTERN_PACKING,
  ZONE_PACKING,
  OBJECTIVE_ANNEALING,
  OBJECTIVE_TIGHTENING,
  CUTTING_PLANES,
];

/** A turn that finds a better plan counts for this share of its work. */
const SUCCESS_DISCOUNT = 0.2;
/** Plans are checked no more often than this, so that checking takes at most about a fifth of the time. */
const WORK_BETWEEN_CHECKS = { min: 5_000, perItem: 100 };
/** Building a method's state is paid for beforehand, so that one with a small share starts late on a large problem. */
const WORK_TO_START_PER_ITEM = 3;

/** A gain made when a share of the work so far had been done counts for that share to this power. */
const FADING = 2;

interface ScheduledMethod {
  readonly method: ImprovementMethod;
  readonly share: number;
  /** This is its discounted work so far, divided by its share. */
  used: number;
  /** This sums its gains, of which the older count for less. */
  gain: number;
  /** A method gets its state on its first turn. */
  running?: { readonly state: SearchState; readonly steps: Generator<void, void> };
}

export class MethodSelector implements ResumableSearch {
  work = 0;
  readonly best: BestKnown;
  private readonly scheduled: ScheduledMethod[];
  private readonly random: Random;
  private checkAt = 0;

  /** `offer` gets each plan that is due to be checked, and the stage must then show it. */
  constructor(
    private readonly stage: SearchStage,
    seed: number,
    private readonly offer: (found: ValuedSolution) => void,
  ) {
    const methods = IMPROVEMENT_METHODS.filter((method) => method.appliesTo(stage));
    const { replicas, flows } = stage.instance.numbering;
    this.scheduled = methods.map((method) => {
      const share = method.share(stage);
      return { method, share, gain: 0, used: (WORK_TO_START_PER_ITEM * (replicas + flows)) / share };
    });
    this.best = new BestKnown(stage);
    this.random = new Random(seed);
  }

  advance(): void {
    const { stage, best } = this;
    const next = this.scheduled.reduce((least, each) => (each.used < least.used ? each : least));
    const { state, steps } = (next.running ??= this.start(next.method));
    const [workBefore, valueBefore] = [state.work, best.value];
    if (steps.next().done) next.used = Infinity;
    const work = state.work - workBefore + 1;
    this.work += work;
    const kept = (1 - work / this.work) ** FADING;
    for (const each of this.scheduled) each.gain *= kept;
    next.gain += valueBefore - best.value;
    next.used += (work * (best.value < valueBefore ? SUCCESS_DISCOUNT : 1)) / this.shareOf(next);
    if (this.work >= this.checkAt || best.value <= stage.goodEnough) this.offerBest();
  }

  /** Offers the best plan, if the stage has not seen it. */
  offerBest(): void {
    const found = this.best.takeUnchecked();
    if (!found) return;
    const { replicas, flows } = this.stage.instance.numbering;
    this.checkAt = this.work + WORK_BETWEEN_CHECKS.min + WORK_BETWEEN_CHECKS.perItem * (replicas + flows);
    this.offer(found);
  }

  private shareOf({ method, share, gain }: ScheduledMethod): number {
    if (!method.mustEarnShare || share <= 1) return share;
    const total = sumOf(this.scheduled, (each) => each.gain);
    return total > 0 ? 1 + ((share - 1) * gain) / total : share;
  }

  private start(method: ImprovementMethod): NonNullable<ScheduledMethod['running']> {
    const { stage, best, random } = this;
    const state = new SearchState(stage.instance, stage.limits, stage.objective);
    const annealer = new Annealer(state, random);
    return { state, steps: method.steps({ stage, state, annealer, best, random }) };
  }
}
