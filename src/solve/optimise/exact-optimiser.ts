/**
 * Directs the exact solvers for one objective. In each round they get LP relaxations for a bound, the whole model for a
 * better plan or a proof, and large neighbourhood search (Shaw, 1998): a part of the best plan is solved exactly while
 * the rest stays fixed. A neighbourhood grows when it is proven to hold no better plan, and shrinks on a timeout.
 */
import type { BackendName } from '../backends/backend.js';
import { hasLpBound } from '../bounds/lp-bounds.js';
import { ROUND_GROWTH } from '../portfolio/schedule.js';
import type { SolverJob, WorkerReply, WorkerUpdate } from '../portfolio/solver-service.js';
import type { SolverThread } from '../portfolio/solver-threads.js';
import type { ObjectiveStage } from './stage.js';

/** Efforts are multiples of a solver's basic effort. The first is small, since the plan to beat still changes fast. */
const FIRST_EFFORT = 1 / 9;
/** A neighbourhood of a model with so few variables would be all of it. */
const SMALL_MODEL = 2_000;
/** Beside a search, a solver gets the whole model only in a round that is long enough for its size. */
const VARIABLES_PER_EFFORT = { clingo: 100_000, highs: 4_000 };
/** With more variables than this, the whole model takes much memory and is hardly ever solved. */
const MAX_WHOLE_MODEL = 100_000;
/** With more pairs of item and bin types, a relaxation takes seconds, so on one thread the search gets a turn first. */
const LARGE_RELAXATION = 10_000;
const LONG_RELAXATION = { round: 3, effort: 8 };
/** A neighbourhood's size is its replicas times its servers. A round solves `perEffort` of them per unit of effort. */
const LNS = { firstSize: 100, minSize: 16, maxSize: 5_000, growth: 1.25, effort: 0.2, perEffort: 3 };
/** Building a neighbourhood walks the whole problem, which is too slow with more replicas and flows than this. */
const MAX_ITEMS_FOR_LNS = 100_000;
/** A solver that gives an answer is asked again at once for a lower value, up to this many times in a round. */
const PROBES_PER_ROUND = { sum: 3, peak: 60 };

export class ExactOptimiser {
  private readonly lnsSizes = { clingo: LNS.firstSize, highs: LNS.firstSize };
  /** Each request's number goes into its seed. */
  private requests = 0;
  private peakProbes = 0;

  /** `variables` estimates the size of the whole model, and `isAlone` says that no local search runs. */
  constructor(
    private readonly stage: ObjectiveStage,
    private readonly variables: number,
    private readonly isAlone: boolean,
  ) {}

  async runRound(thread: SolverThread, round: number): Promise<void> {
    const { stage, variables } = this;
    const { replicas, flows } = stage.instance.numbering;
    const effort = FIRST_EFFORT * ROUND_GROWTH ** round;
    const isPacking = !!stage.costs.servers.perHost;
    // Loading HiGHS would hold up clingo, which settles most small models. Clingo is weak on packing, though.
    const suitsClingo = !isPacking && variables <= VARIABLES_PER_EFFORT.clingo * FIRST_EFFORT;
    const pairs = (stage.relaxation?.itemTypes.length ?? 0) * (stage.relaxation?.binTypes.length ?? 0);
    const earliestRound = isPacking && pairs > LARGE_RELAXATION ? 1 : 0;
    const relaxationRound = variables <= SMALL_MODEL || suitsClingo ? 2 : earliestRound;
    if (round === relaxationRound && hasLpBound(stage.costs))
      await this.request(thread, 'highs', { kind: 'relax', below: stage.value }, 1);
    if (round === LONG_RELAXATION.round && isPacking)
      await this.request(thread, 'highs', { kind: 'relax', below: stage.value }, LONG_RELAXATION.effort);
    for (const solver of thread.solvers) {
      const largest = Math.min(MAX_WHOLE_MODEL, VARIABLES_PER_EFFORT[solver] * effort);
      if (this.isAlone || variables <= largest) await this.solveWhole(thread, solver, effort);
    }
    if (variables <= SMALL_MODEL || replicas + flows > MAX_ITEMS_FOR_LNS) return;
    for (let turn = 1; turn <= LNS.perEffort * effort && !stage.portfolio.isOver(); turn++)
      for (const solver of thread.solvers) await this.solveNeighbourhood(thread, solver);
  }

  private async solveWhole(thread: SolverThread, solver: BackendName, effort: number): Promise<void> {
    const { stage } = this;
    const isPeak = !!stage.costs.peak;
    for (let probe = 0; probe < (isPeak ? PROBES_PER_ROUND.peak : PROBES_PER_ROUND.sum); probe++) {
      // Bisection narrows a peak quickly, but only a request for any lower value can prove it, so every third is one.
      const below = isPeak && this.peakProbes % 3 > 0 ? (stage.value + stage.bound) / 2 : stage.value;
      if (isPeak) this.peakProbes++;
      const { kind } = await this.request(thread, solver, { kind: 'whole', below }, effort);
      if (kind !== 'plan' && kind !== 'none') return;
    }
  }

  private async solveNeighbourhood(thread: SolverThread, solver: BackendName): Promise<void> {
    const { value: below, solution } = this.stage;
    const size = this.lnsSizes[solver];
    const { kind } = await this.request(thread, solver, { kind: 'lns', below, solution, size }, LNS.effort);
    if (kind === 'none') this.lnsSizes[solver] = Math.min(LNS.maxSize, size * LNS.growth);
    if (kind === 'open') this.lnsSizes[solver] = Math.max(LNS.minSize, size / LNS.growth);
  }

  /** Runs a job, and passes every plan and bound that it finds on to the stage. */
  private async request(
    thread: SolverThread,
    solver: BackendName,
    job: SolverJob,
    effort: number,
  ): Promise<WorkerReply> {
    const { stage } = this;
    const onUpdate = ({ solution, bound }: WorkerUpdate): void => {
      try {
        if (solution) stage.offer(solution);
        if (bound !== undefined) stage.raiseBound(bound);
      } catch (error) {
        stage.portfolio.fail(error);
      }
    };
    const reply = await thread.runJob(solver, job, effort, this.requests++, onUpdate);
    if (reply.kind === 'plan') stage.offer(reply.solution);
    if (reply.kind === 'refuted') throw new Error(`a problem that has a plan was refuted: ${reply.reason}`);
    return reply;
  }
}
