/** Decides how much work the search, the exact solvers and further searches get for one objective, and on which threads. */
import { range } from '../../util/collections.js';
import { estimateModelVariables, MOST_MODEL_VARIABLES } from '../formulation/model-size.js';
import { GRAPH_PARTITIONING, isSparseNetwork } from '../partitioning/graph-partitioning.js';
import { ROUND_GROWTH, type Schedule } from '../portfolio/schedule.js';
import { type ExactBackends, SolverThread } from '../portfolio/solver-threads.js';
import { ExactOptimiser } from './exact-optimiser.js';
import { FurtherSearches } from './further-searches.js';
import type { MethodSelector } from './method-selector.js';
import type { ObjectiveStage } from './stage.js';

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

/** Beside the solvers, a second search begins in this round where partitioning applies, with this share of a turn. */
const BESIDE_SOLVERS = { firstRound: 2, share: 1 / 27 };

/** Returns how many threads may search besides the main one. */
function countFurtherSearches({ instance: { numbering }, portfolio: { run } }: ObjectiveStage): number {
  if (run.isOneOfMany) return 0;
  const affordable = Math.floor(FURTHER_SEARCHES.maxItems / (numbering.replicas + numbering.flows));
  return Math.min(
    (run.options.threads ?? run.runtime.cores) - 1,
    FURTHER_SEARCHES.max,
    Math.max(1, affordable),
  );
}

/** `search` is absent if only the exact solvers run. */
export function scheduleStage(
  stage: ObjectiveStage,
  isTieBreaker: boolean,
  search: MethodSelector | undefined,
  solvers: ExactBackends,
  seed: number,
): Schedule {
  const { instance, portfolio, limits, objective } = stage;
  const { problem, goal, numbering } = instance;
  const variables = estimateModelVariables(instance);
  const isLarge = variables > LARGE_MODEL.variables;
  const isPacking = !!stage.costs.servers.perHost;
  const isPartitioning =
    !!search && !isPacking && GRAPH_PARTITIONING.appliesTo(stage) && !isSparseNetwork(instance.network);
  const headStart = Math.min(
    HEAD_START.max,
    HEAD_START.min +
      HEAD_START.perVariable * Math.min(variables, 20_000) +
      HEAD_START.perItem * (numbering.replicas + numbering.flows),
  );
  const perVariable = SEARCH_TURN[isPacking || isPartitioning ? 'perVariableIfSpecialised' : 'perVariable'];
  const searchTurn = Math.min(SEARCH_TURN.max, SEARCH_TURN.min + perVariable * variables);

  const task = { problem, goal, limits, objective };
  const largest = isTieBreaker ? MAX_TIE_BREAKER_MODEL : search ? Infinity : MOST_MODEL_VARIABLES;
  const ofSolvers = variables > largest ? [] : solvers.createThreads(task, portfolio);
  const searches = search && !isTieBreaker && (isLarge || isPartitioning) ? countFurtherSearches(stage) : 0;
  const spare = range(Math.max(0, searches - ofSolvers.length));
  const threads = [...ofSolvers, ...spare.map(() => new SolverThread(task, [], solvers, portfolio))];

  const exact = new ExactOptimiser(stage, variables, !search);
  const further = search && searches > 0 ? new FurtherSearches(stage, search, seed) : undefined;
  const skipsSolvers = isLarge && isPartitioning;
  const firstSearchRound = isPartitioning ? BESIDE_SOLVERS.firstRound : LARGE_MODEL.roundsBeforeSearch - 1;
  return {
    search,
    headStart,
    searchTurn,
    threads,
    rounds: isTieBreaker ? TIE_BREAKER_ROUNDS : undefined,
    async warmUp(thread) {
      if (thread.solvers.length === 0) await further?.runOn(thread, Infinity);
    },
    async runRound(thread, round) {
      if (round === 0 || !skipsSolvers) await exact.runRound(thread, round);
      if (skipsSolvers) await further?.runOn(thread, Infinity);
      else if (round >= firstSearchRound)
        await further?.runOn(thread, BESIDE_SOLVERS.share * searchTurn * ROUND_GROWTH ** round);
    },
  };
}
