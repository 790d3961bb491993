/**
 * Decides which engine of a portfolio runs when. The exact solvers follow geometric restarts (Walsh, 1999): each
 * round starts them afresh, with a new seed and more effort. The local search does not restart, but resumes.
 * Turns are measured in effort and not in time, so one thread always gives the same answer.
 *
 * On one thread, the search for a first plan goes like this:
 *   head start    the search does work w
 *   round 0       clingo gets 10,000 conflicts, HiGHS 500 nodes, and the search 3w
 *   round 1       clingo gets 30,000 conflicts, HiGHS 1,500 nodes, and the search 9w
 */
import type { Portfolio } from './portfolio.js';
import type { SolverThread } from './solver-threads.js';
import { runInSlices } from './time-slicing.js';

/** Each round is this many times as long as the last, so that starting afresh wastes little. */
export const ROUND_GROWTH = 3;
/** The seeds of the threads' searches lie this far apart. */
export const SEED_STRIDE = 7919;

/** A local search that runs on the caller's thread, in short steps. */
export interface ResumableSearch {
  /** This counts the effort so far, in units that do not depend on the machine. */
  readonly work: number;
  /** Takes one short step. */
  advance(): void;
}

export interface Schedule {
  readonly search?: ResumableSearch;
  /** The search does this much work before a solver is loaded. */
  readonly headStart: number;
  /** The search does this much work after the first round, if it takes turns with the solvers. */
  readonly searchTurn: number;
  readonly threads: readonly SolverThread[];
  /** Runs one round on a thread. `isAlone` says that no other engine waits for a turn. */
  readonly runRound: (thread: SolverThread, round: number, isAlone: boolean) => Promise<void>;
  /** A thread does this before its first round, if the engines run in parallel. */
  readonly warmUp?: (thread: SolverThread) => Promise<void>;
  /** If this is set, the engines take turns as on one thread, and stop after this many rounds. */
  readonly rounds?: number;
}

/** Returns when the portfolio is over, or when nothing is left that could run. */
export async function runSchedule(schedule: Schedule, portfolio: Portfolio): Promise<void> {
  const { search, headStart, searchTurn, warmUp, rounds } = schedule;
  const { options, runtime, maxWork } = portfolio.run;
  function* steps(resumable: ResumableSearch, work: number): Generator<void, void> {
    for (const end = resumable.work + work; resumable.work < end;) yield resumable.advance();
  }
  const searchFor = async (work: number): Promise<void> => {
    if (!search) return;
    portfolio.running.add('search');
    await runInSlices(steps(search, work), portfolio);
    portfolio.running.delete('search');
  };
  const takeTurns = async (thread: SolverThread, withSearch: boolean): Promise<void> => {
    for (let round = 0; round !== rounds && thread.solvers.length > 0 && !portfolio.isOver(); round++) {
      await schedule.runRound(thread, round, thread.solvers.length === 1 && !withSearch);
      if (withSearch && round + 1 !== rounds) await searchFor(searchTurn * ROUND_GROWTH ** round);
      await runtime.yieldToEvents();
    }
  };

  if (maxWork !== undefined) return searchFor(maxWork);
  await searchFor(headStart);
  if ((options.threads ?? runtime.cores) > 1 && rounds === undefined) {
    const runInParallel = async (thread: SolverThread): Promise<void> => {
      await warmUp?.(thread);
      await takeTurns(thread, false);
    };
    await Promise.all([...schedule.threads.map(runInParallel), searchFor(Infinity)]);
  } else {
    for (const thread of schedule.threads) await takeTurns(thread, !!search);
    if (rounds === undefined) await searchFor(Infinity);
  }
}
