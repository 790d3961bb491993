/**
 * Compares the product with CP-SAT on one trial. The enumerator's predicates judge and measure every plan, and the
 * claims of each side are then held against all those plans.
 */
import { loadProblem } from '../../../src/model/load/load.js';
import { isValid } from '../../support/enumerator.js';
import { hasPlanIn, isBetter, judgeClaims, judgePlan } from '../judge.js';
import { judgeOwnBounds, presolveFully } from '../own-bounds.js';
import { prepare, runPlanner } from '../planner.js';
import { BacktrackingEnumerator } from '../reference/backtracking-enumerator.js';
import { featuresOf } from '../trial-parts.js';

/** These are seconds of the step clock. A run that ends undecided, or behind CP-SAT, is followed by a longer one. */
const SECONDS = { first: 0.08, again: 0.5 };
/** CP-SAT's deterministic time repeats too. Its limit on the wall clock is only a guard. */
const CP_SAT = { timeLimit: 15, parameters: { max_deterministic_time: 0.03 } };

async function askCpSat({ problem, options }, enumerator, cpSat, report) {
  const answer = await cpSat.solve({ problem, ...options, seed: options.seed % 2 ** 31, ...CP_SAT });
  const isSound = answer.plan && isValid(problem, answer.plan);
  if (answer.plan && !isSound) report.faultOf('CP-SAT')('invalid plan', 'the enumerator refuses the plan');
  return { engine: 'CP-SAT', answer, values: isSound ? enumerator.valuesOf(answer.plan) : undefined };
}

function compare(ours, theirs) {
  if (!ours.values && !theirs.values) return undefined;
  if (!ours.values || (theirs.values && isBetter(theirs.values, ours.values))) return 'worse';
  return !theirs.values || isBetter(ours.values, theirs.values) ? 'better' : 'equal';
}

function tally(trial, runs, theirs, report) {
  const verdictOf = (some) => {
    if (some.some(({ answer }) => answer.status === 'infeasible')) return 'infeasible';
    if (some.some(({ answer }) => answer.status === 'optimal')) return 'optimal';
    return some.some(({ answer }) => hasPlanIn(answer)) ? 'feasible' : 'unknown';
  };
  const verdict = verdictOf([...runs, theirs]);
  for (const row of ['all', ...featuresOf(trial).map((each) => `with ${each}`)])
    report.count('problems', row, verdict);
  report.count('ours, against CP-SAT', verdictOf(runs), theirs.answer.status);
  for (const { engine, answer } of [...runs, theirs]) report.count('engine', engine, answer.status);
}

export async function checkMiddleTrial(trial, report, cpSat) {
  const { problem, options, solver } = trial;
  const { problem: loaded } = loadProblem([{ data: problem }]);
  const enumerator = new BacktrackingEnumerator(problem, options.minimize, options.from);
  const theirs = await askCpSat(trial, enumerator, cpSat, report);
  const runs = [];
  const run = async (engine, more) => {
    const { answer, methods } = await runPlanner(loaded, { ...options, ...more }, report);
    for (const method of methods) report.count('method of the search', method, 'runs');
    runs.push({ engine, answer, values: judgePlan(trial, enumerator, answer, report.faultOf(engine)) });
  };

  const instance = presolveFully(loaded, prepare(loaded, options, report).goal);
  if (instance) await run(`auto with ${solver}`, { solver, timeLimit: SECONDS.first });
  else runs.push({ engine: 'presolve', answer: { status: 'infeasible' } });
  let standing = compare(runs[0], theirs);
  if (instance && (standing === 'worse' || runs[0].answer.status === 'unknown')) {
    await run('auto with clingo, for longer', { solver: 'clingo', timeLimit: SECONDS.again });
    const later = compare(runs[1], theirs);
    standing = standing === 'worse' && later !== 'worse' ? 'worse at first' : later;
  }
  const ours = runs.at(-1);
  if (standing) report.count('our plan, by first objective', options.minimize[0], standing);
  if (standing === 'worse')
    report.remark(
      'worse',
      `${options.minimize}: ours ${ours.values ?? 'no plan'}, CP-SAT's ${theirs.values} (${theirs.answer.status})`,
    );

  const known = [...runs, theirs].flatMap(({ values }) => (values ? [values] : []));
  for (const { engine, answer } of [...runs, theirs]) judgeClaims(answer, known, report.faultOf(engine));
  if (instance && known.length > 0) judgeOwnBounds(instance, known, report);
  tally(trial, runs, theirs, report);
}
