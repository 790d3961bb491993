/** The race for any plan, or for the proof that there is none. */
import { counted } from '../model/wording.js';
import type { ExactLane, Solvers } from './exact-lane.js';
import { estimateVariables, LARGEST_MODEL } from './exact/model-size.js';
import { SOLVER_TITLES } from './exact/solver.js';
import type { Instance } from './presolve/presolve.js';
import { type Outcome, Race, type Run } from './race.js';
import { GROWTH, runSchedule, type Searcher } from './schedule.js';
import { Search } from './search/search.js';

/** The search's work before a solver is loaded: about as long as loading one and building the model take. */
const HEAD_START = 1_500_000;
const HEAD_START_PER_VARIABLE = 200;

function searcherFor(instance: Instance, race: Race): Searcher {
  const search = new Search(instance, race.run.options.seed ?? 1);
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
  const play = async (lane: ExactLane, round: number, isAlone: boolean): Promise<void> => {
    for (const solver of lane.solvers) {
      const reply = await lane.ask(solver, { kind: 'whole' }, isAlone ? Infinity : GROWTH ** round, round);
      if (reply.kind === 'plan') race.end({ ...reply, instance });
      else if (reply.kind === 'refuted') race.end(reply);
      else if (reply.kind === 'none') {
        const reason = `${SOLVER_TITLES[solver]} ruled out every placement and every choice of controls.`;
        race.end({ kind: 'refuted', reason });
      }
    }
  };

  const outcome = await race.start(async () => {
    const headStart = HEAD_START + HEAD_START_PER_VARIABLE * variables;
    const search = engine === 'exact' ? undefined : searcherFor(instance, race);
    const lanes =
      variables > LARGEST_MODEL ? [] : solvers.lanes({ problem, goal, limits: goal.limits }, race);
    await runSchedule({ search, headStart, searchTurn: GROWTH * headStart, lanes, play }, race);
  });

  const notes = race.broken ? [`The closest try broke ${counted(race.broken, 'constraint')}.`] : [];
  if (engine === 'search') notes.push('The search alone cannot prove that there is none.');
  else if (variables > LARGEST_MODEL) notes.push('The problem is too large for the exact solvers.');
  return { outcome, notes: [...notes, ...solvers.failures] };
}
