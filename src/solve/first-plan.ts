/** The race for any plan, or for the proof that there is none. */
import type { ExactLane, Solvers } from './exact-lane.js';
import { estimateVariables, LARGEST_MODEL } from './exact/model-size.js';
import { SOLVER_TITLES, type SolverName } from './exact/solver.js';
import { describeImpasse } from './impasse.js';
import type { Instance } from './presolve/presolve.js';
import { type Outcome, Race, type Run } from './race.js';
import { GROWTH, runSchedule, type Searcher } from './schedule.js';
import { Search } from './search/search.js';

/** The search's work before a solver is loaded: about as long as loading one and building the model take. */
const HEAD_START = { alone: 1_500_000, oneOfMany: 60_000 };
const HEAD_START_PER_VARIABLE = 200;

function searcherFor(search: Search, instance: Instance, race: Race): Searcher {
  return {
    get work() {
      return search.work;
    },
    advance() {
      const solution = search.advance();
      if (solution) race.end({ kind: 'plan', instance, solution });
      else if (search.fewestFaults < Infinity) race.broken = search.fewestFaults;
    },
  };
}

/** `notes` says what a user should know if the outcome is neither. */
export async function findFirstPlan(
  instance: Instance,
  run: Run,
  solvers: Solvers,
): Promise<{ outcome: Outcome; notes: string[] }> {
  const { engine } = run.options;
  const { problem, goal } = instance;
  const race = new Race(run);
  const variables = estimateVariables(instance);
  const asked = new Set<SolverName>();
  const play = async (lane: ExactLane, round: number, isAlone: boolean): Promise<void> => {
    for (const solver of lane.solvers) {
      if (!race.isOver()) asked.add(solver);
      const reply = await lane.ask(solver, { kind: 'whole' }, isAlone ? Infinity : GROWTH ** round, round);
      if (reply.kind === 'plan') race.end({ ...reply, instance });
      else if (reply.kind === 'refuted') race.end(reply);
      else if (reply.kind === 'none') {
        const reason = `${SOLVER_TITLES[solver]} ruled out every placement and every choice of controls.`;
        race.end({ kind: 'refuted', reason });
      }
    }
  };

  let search: Search | undefined;
  const outcome = await race.start(async () => {
    const headStart =
      HEAD_START[run.isOneOfMany ? 'oneOfMany' : 'alone'] + HEAD_START_PER_VARIABLE * variables;
    search = engine === 'exact' ? undefined : new Search(instance, run.options.seed ?? 1);
    const searcher = search && searcherFor(search, instance, race);
    const lanes =
      variables > LARGEST_MODEL ? [] : solvers.lanes({ problem, goal, limits: goal.limits }, race);
    await runSchedule({ search: searcher, headStart, searchTurn: GROWTH * headStart, lanes, play }, race);
  });

  if (outcome.kind !== 'stopped' || run.options.explain === false)
    return { outcome, notes: solvers.failures };
  const impasse = { search, asked: [...asked], isTooLarge: variables > LARGEST_MODEL };
  return { outcome, notes: [...solvers.failures, ...describeImpasse(impasse, problem, run)] };
}
