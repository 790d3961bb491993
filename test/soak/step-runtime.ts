/**
 * A runtime whose clock counts steps, and whose solver threads run on the caller's thread. A run with a time limit
 * then repeats exactly, however busy the machine is.
 */
import { SearchState } from '../../src/solve/local-search/state.js';
import { serveSolverRequests } from '../../src/solve/portfolio/solver-service.js';

const MS_PER_WORK = 1 / 4000;
/** Reading the clock moves it too, so that work which is not counted still ends. */
const MS_PER_READING = 0.02;
/** A solver takes about this long to start, and for a conflict or a node. */
const SOLVER_MS = { clingo: { start: 10, effort: 0.03 }, highs: { start: 50, effort: 2 } };
/** Nothing can interrupt a solver on this thread, so its effort is cut to what takes about this long. */
const LONGEST_REQUEST_MS = 300;

let clock = 0;

/** Makes every search in this process move the clock, and pause after so much work. */
export function paceSearches(workPerPause) {
  SearchState.prototype.isDueToPause = function () {
    const work = this.work - (this.workAtLastPause ?? 0);
    if (work < workPerPause) return false;
    this.workAtLastPause = this.work;
    clock += work * MS_PER_WORK;
    return true;
  };
}

/** Starts the clock anew, so that its rounding does not depend on earlier runs. */
export function resetClock() {
  clock = 0;
}

function startThread(_, { onMessage }) {
  let [onRequest, fullEffortMs] = [undefined, 0];
  serveSolverRequests({
    listen: (listener) => (onRequest = listener),
    post(message) {
      if (message.kind === 'open') clock += fullEffortMs;
      queueMicrotask(() => onMessage(message));
    },
  });
  const post = (request) => {
    const ms = SOLVER_MS[request.solver];
    if (!ms) throw new Error('The step runtime runs no second search.');
    const effort = Math.min(request.effort, Math.floor(LONGEST_REQUEST_MS / ms.effort));
    clock += ms.start;
    fullEffortMs = request.job.kind === 'relax' ? 0 : effort * ms.effort;
    onRequest({ ...request, effort });
  };
  return { post, terminate() {} };
}

export const STEP_RUNTIME = {
  cores: 1,
  now: () => (clock += MS_PER_READING),
  yieldToEvents: async () => {},
  startThread,
};
