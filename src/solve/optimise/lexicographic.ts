/**
 * Optimises lexicographically: it works on one objective at a time, in their order, with those before it limited to
 * the values that they have reached. An objective that is not proven in its time is taken up again in a later pass.
 */
import { range } from '../../util/collections.js';
import { countingBound } from '../bounds/counting.js';
import { boundRounder } from '../bounds/rounding.js';
import type { Incumbent } from '../core/incumbent.js';
import type { Instance } from '../core/instance.js';
import { elapsedSeconds, hasTimeLeft, type Run, shareOfTimeLeft } from '../core/run.js';
import { estimateModelVariables, MOST_MODEL_VARIABLES } from '../formulation/model-size.js';
import { GRAPH_PARTITIONING } from '../partitioning/graph-partitioning.js';
import { Portfolio } from '../portfolio/portfolio.js';
import { ROUND_GROWTH, runSchedule } from '../portfolio/schedule.js';
import { type ExactBackends, SolverThread } from '../portfolio/solver-threads.js';
import { ExactOptimiser } from './exact-optimiser.js';
import { FurtherSearches } from './further-searches.js';
import { MethodSelector } from './method-selector.js';
import { ObjectiveStage } from './stage.js';

/** An objective that stays unsettled leaves the rest of its time to those after it, and gets back what they leave. */
const SHARE_OF_TIME = 0.8;
/** With less time left than this, one objective gets all of it. */
const MIN_SECONDS_SHARED = 0.2;
/** The search gets this much work before a solver is loaded. */
const HEAD_START = { min: 20_000, perVariable: 20, perItem: 30, max: 5_000_000 };
/** On a single thread, the search gets this much work after the solvers' first round. */
const SEARCH_TURN = { min: 100_000, perVariable: 200, perVariableIfSpecialised: 1_500, max: 10_000_000 };
/** A tie-breaker is not worth loading a solver for a larger model. */
const MAX_TIE_BREAKER_MODEL = 3_000;
const TIE_BREAKER_ROUNDS = 2;
/**
 * The exact solvers hardly ever solve a larger model. Where only flows cost anything, they then get just the first
 * round, which is for a bound. Elsewhere a second search waits for their fourth, which ends the work on bounds.
 */
const LARGE_MODEL = { variables: 100_000, roundsBeforeSearch: 4 };
/** Each search holds a copy of the problem, so all further ones together get at most so many replicas and flows. */
const FURTHER_SEARCHES = { max: 5, maxItems: 1_000_000 };

/** Returns false if the search and the solvers ran out of things to try. */
async function runStage(
  instance: Instance,
  incumbent: Incumbent,
  rank: number,
  pass: number,
  run: Run,
  solvers: ExactBackends,
): Promise<boolean> {
  const { problem, goal, numbering } = instance;
  const { engine, seed = 1 } = run.options;
  const portfolio = new Portfolio(run, () => incumbent.boundedValues());
  const stage = new ObjectiveStage(instance, incumbent, rank, portfolio);
  stage.raiseBound(
    boundRounder(problem, stage.costs)(countingBound(instance, stage.costs, stage.relaxation)),
  );
  if (portfolio.isOver()) return true;

  const variables = estimateModelVariables(instance);
  const isTieBreaker = rank >= goal.objectives.length;
  const search =
    engine === 'exact'
      ? undefined
      : new MethodSelector(stage, seed + pass, ({ solution }) => stage.offer(solution));
  const exact = new ExactOptimiser(stage, variables, !search);
  const largest = isTieBreaker ? MAX_TIE_BREAKER_MODEL : search ? Infinity : MOST_MODEL_VARIABLES;
  const headStart = Math.min(
    HEAD_START.max,
    HEAD_START.min +
      HEAD_START.perVariable * Math.min(variables, 20_000) +
      HEAD_START.perItem * (numbering.replicas + numbering.flows),
  );
  const isPacking = !!stage.costs.servers.perHost;
  const isPartitioning = !!search && !isPacking && GRAPH_PARTITIONING.appliesTo(stage);
  const perVariable = SEARCH_TURN[isPacking || isPartitioning ? 'perVariableIfSpecialised' : 'perVariable'];
  const searchTurn = Math.min(SEARCH_TURN.max, SEARCH_TURN.min + perVariable * variables);
  const task = { problem, goal, limits: stage.limits, objective: stage.objective };
  const threads = variables > largest ? [] : solvers.createThreads(task, portfolio);

  const isLarge = variables > LARGE_MODEL.variables;
  const spareThreads = isTieBreaker || run.isOneOfMany ? 0 : (run.options.threads ?? run.runtime.cores) - 1;
  const wantsMore = search && spareThreads > 0 && (isLarge || isPartitioning);
  const further = wantsMore ? new FurtherSearches(stage, search, seed + pass) : undefined;
  if (further) {
    const affordable = FURTHER_SEARCHES.maxItems / (numbering.replicas + numbering.flows);
    const most = Math.min(spareThreads, FURTHER_SEARCHES.max, Math.max(1, Math.floor(affordable)));
    threads.push(
      ...range(Math.max(0, most - threads.length)).map(() => new SolverThread(task, [], solvers, portfolio)),
    );
  }
  const runRound = async (thread: SolverThread, round: number): Promise<void> => {
    if (round === 0 || !(isLarge && isPartitioning)) await exact.runRound(thread, round);
    const isSearchDue = isPartitioning ? isLarge || round >= 2 : round + 1 >= LARGE_MODEL.roundsBeforeSearch;
    if (isSearchDue) await further?.runOn(thread, searchTurn * ROUND_GROWTH ** (round - 3));
  };
  const warmUp = async (thread: SolverThread): Promise<void> => {
    if (thread.solvers.length === 0) await further?.runOn(thread, Infinity);
  };
  const rounds = isTieBreaker ? TIE_BREAKER_ROUNDS : undefined;
  const outcome = await portfolio.start(() =>
    runSchedule({ search, headStart, searchTurn, threads, runRound, warmUp, rounds }, portfolio),
  );
  search?.offerBest();
  return outcome.kind !== 'stopped' || outcome.by !== 'exhaustion';
}

export async function optimiseLexicographically(
  instance: Instance,
  incumbent: Incumbent,
  run: Run,
  solvers: ExactBackends,
): Promise<void> {
  const { ranked } = incumbent;
  /** For each rank, this holds the values of the earlier ranks when it last ran out of things to try. */
  const exhaustedAt: string[] = [];
  const valuesBefore = (rank: number): string => String(incumbent.best?.values.slice(0, rank));
  const isOpen = (rank: number): boolean =>
    !incumbent.isSettled(rank) && exhaustedAt[rank] !== valuesBefore(rank);

  for (let pass = 0; hasTimeLeft(run) && ranked.some((_, rank) => isOpen(rank)); pass++) {
    for (let rank = 0; rank < ranked.length && hasTimeLeft(run); rank++) {
      if (!isOpen(rank)) continue;
      const takesAll = rank === ranked.length - 1 || run.until - elapsedSeconds(run) < MIN_SECONDS_SHARED;
      const before = valuesBefore(rank);
      const stageRun = takesAll ? run : shareOfTimeLeft(run, SHARE_OF_TIME);
      const hasMoreToTry = await runStage(instance, incumbent, rank, pass, stageRun, solvers);
      if (!hasMoreToTry) exhaustedAt[rank] = before;
    }
  }
}
