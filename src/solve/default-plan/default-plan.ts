/** Turns a first plan into the default plan, which is what a user gets who names no objective. */
import { DEFAULT_PREFERENCES, objectiveNamed } from '../../model/objectives.js';
import type { Instance } from '../core/instance.js';
import type { Run } from '../core/run.js';
import type { Solution } from '../core/solution.js';
import { Portfolio } from '../portfolio/portfolio.js';
import { runInSlices } from '../portfolio/time-slicing.js';
import { pruneControls } from '../postsolve/prune-controls.js';
import { routeFreeConnectors } from '../postsolve/write-plan.js';
import { presolveInSteps } from '../presolve/presolve.js';
import { DefaultSearch } from './default-search.js';

/** Every flow of the solution is routed. */
interface SolvedInstance {
  readonly instance: Instance;
  readonly solution: Solution;
}

/** If the run is stopped first, this returns the best plan so far. */
export async function improveByDefault(first: SolvedInstance, run: Run): Promise<SolvedInstance> {
  const { problem, goal, numbering } = first.instance;
  if (numbering.replicas === 0) return first;
  let search: DefaultSearch | undefined;
  function* steps(): Generator<void, void> {
    // The first presolve has fixed controls and links as if they cost nothing.
    const objectives = DEFAULT_PREFERENCES.map(objectiveNamed);
    const instance = yield* presolveInSteps(problem, { ...goal, objectives });
    search = new DefaultSearch(
      instance,
      pruneControls(first.instance, first.solution),
      run.options.seed ?? 1,
    );
    yield* search.steps();
  }
  const portfolio = new Portfolio(run);
  portfolio.running.add('search');
  await portfolio.start(() => runInSlices(steps(), portfolio));
  if (!search?.improvement) return first;
  const { instance } = search.state;
  return { instance, solution: routeFreeConnectors(instance, search.improvement) };
}
