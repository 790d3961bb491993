/**
 * The solver's entry point. It presolves a problem, finds a first plan, and optimises the objectives in their order.
 * The answer is a checked plan, a proof that there is none, or "unknown".
 */
import { annotate } from '../check/annotate.js';
import { assess } from '../check/assess.js';
import type { Problem } from '../model/problem.js';
import type { PlanResult } from '../model/results/assessment.js';
import type { BoundedValue, Decisions, Plan } from '../model/results/plan.js';
import { solutionFromPlan } from './core/earlier-plan.js';
import { describeRestrictions, type Goal, goalFor, objectiveRankingFor } from './core/goal.js';
import { Incumbent } from './core/incumbent.js';
import type { Instance } from './core/instance.js';
import type { SolveOptions } from './core/options.js';
import { DEFAULT_SECONDS, type Run, type RunContext, startRun } from './core/run.js';
import { improveByDefault } from './default-plan/default-plan.js';
import { optimiseLexicographically } from './optimise/lexicographic.js';
import { findFirstPlan } from './portfolio/first-plan.js';
import { Portfolio, type PortfolioOutcome } from './portfolio/portfolio.js';
import { ExactBackends } from './portfolio/solver-threads.js';
import { runInSlices } from './portfolio/time-slicing.js';
import { emptyPlan, routeFreeConnectors } from './postsolve/write-plan.js';
import { presolveInSteps } from './presolve/presolve.js';
import { Refutation } from './presolve/refutation.js';

export interface OptimisedResult extends Required<PlanResult> {
  readonly boundedValues: readonly BoundedValue[];
}

/** Presolves within the run's time. Returns an outcome instead if the problem is refuted or the run is stopped. */
async function presolveWithin(problem: Problem, goal: Goal, run: Run): Promise<Instance | PortfolioOutcome> {
  const portfolio = new Portfolio(run);
  portfolio.running.add('presolve');
  let instance: Instance | undefined;
  const outcome = await portfolio.start(async () => {
    try {
      instance = await runInSlices(presolveInSteps(problem, goal), portfolio);
    } catch (error) {
      if (!(error instanceof Refutation)) throw error;
      portfolio.end({ kind: 'refuted', reason: error.message });
    }
  });
  return instance ?? outcome;
}

/** Words the `infeasible` or `unknown` answer of a run that found no plan. */
function answerWithoutPlan(
  outcome: PortfolioOutcome,
  notes: readonly string[],
  problem: Problem,
  goal: Goal,
  run: Run,
): Plan {
  if (outcome.kind === 'refuted') {
    const restrictions = describeRestrictions(goal, problem);
    const reason = restrictions ? `This is with ${restrictions}. ${outcome.reason}` : outcome.reason;
    return emptyPlan('infeasible', run.options.explain === false ? undefined : reason);
  }
  const cause = {
    clock: `The time limit of ${run.timeLimit} s ran out before a plan was found.`,
    signal: 'The run was interrupted before a plan was found.',
    exhaustion:
      run.maxWork === undefined
        ? 'The exact engine cannot go on; "auto" would also search.'
        : 'The search gave up after the few steps that a problem this large gets, unless a time limit is given.',
  }[outcome.kind === 'stopped' ? outcome.by : 'exhaustion'];
  return emptyPlan('unknown', [cause, ...notes].join(' '));
}

/** A run ends with its `first` valid plan, or goes on to the `default` plan or to the `optimum`. */
type Effort = 'first' | 'default' | 'optimum';

async function solveWith(
  effort: Effort,
  problem: Problem,
  goal: Goal,
  run: Run,
  start: Decisions | undefined,
): Promise<PlanResult> {
  const incumbent = new Incumbent(problem, goal, run);
  const backends = new ExactBackends(run);
  // Presolve narrows more where no objective matters, and the first plan comes sooner for it.
  const firstGoal = start || goal.objectives.length === 0 ? goal : { ...goal, objectives: [] };
  // A valid start must not be lost for lack of time, so presolve then has no deadline.
  const valid = start && assess(problem, start).violations.length === 0 ? start : undefined;
  const presolveRun = valid ? { ...run, until: Infinity, signal: undefined } : run;
  const first = await presolveWithin(problem, firstGoal, presolveRun);
  if ('kind' in first) return { plan: answerWithoutPlan(first, [], problem, goal, run) };

  if (valid) incumbent.offer(first, solutionFromPlan(first, valid));
  if (!incumbent.best) {
    const { outcome, notes } = await findFirstPlan(first, run, backends);
    if (outcome.kind !== 'plan') return { plan: answerWithoutPlan(outcome, notes, problem, goal, run) };
    const found = { instance: first, solution: routeFreeConnectors(first, outcome.solution) };
    const { instance, solution } = effort === 'default' ? await improveByDefault(found, run) : found;
    incumbent.offer(instance, solution);
  }
  if (effort === 'optimum' && incumbent.ranked.some((_, rank) => !incumbent.isSettled(rank))) {
    const instance = firstGoal === goal ? first : await presolveWithin(problem, goal, run);
    if (!('kind' in instance)) await optimiseLexicographically(instance, incumbent, run, backends);
  }

  if (!incumbent.best) throw new Error("the solver's plan does not keep to what was asked, and is withheld");
  const { plan, assessment } = incumbent.best;
  annotate(problem, plan, assessment);
  if (goal.objectives.length > 0) {
    plan.objectives = incumbent.boundedValues();
    if (goal.objectives.every((_, rank) => incumbent.isProven(rank))) plan.status = 'optimal';
  }
  return { plan, assessment };
}

/** Solves a problem for a goal. It begins from the plan `start`, if that is valid and meets the goal. */
export function solve(
  problem: Problem,
  goal: Goal,
  run: Run,
  start: Decisions | undefined = goal.earlier,
): Promise<PlanResult> {
  return solveWith('optimum', problem, goal, run, start);
}

/** Returns the plan that a user gets: the first one, the default one or the best one, as the options ask. */
export function findPlan(problem: Problem, goal: Goal, run: Run): Promise<PlanResult> {
  const effort = goal.objectives.length === 0 ? 'default' : 'optimum';
  return solveWith(run.options.first ? 'first' : effort, problem, goal, run, goal.earlier);
}

/** Optimises from a valid plan that meets the goal, so the result always has a plan. */
export async function solveFrom(
  problem: Problem,
  goal: Goal,
  run: Run,
  start: Decisions,
): Promise<OptimisedResult> {
  const { plan, assessment } = await solve(problem, goal, run, start);
  if (!assessment || !plan.objectives) throw new Error('a plan that had been found was lost');
  return { plan, assessment, boundedValues: plan.objectives };
}

/** Returns the goal that the options ask for, and a run with their time limit. */
export function prepareRun(
  problem: Problem,
  options: SolveOptions,
  context: RunContext,
): { goal: Goal; run: Run } {
  const goal = goalFor(problem, objectiveRankingFor(problem, options, context), options, context);
  const seconds = DEFAULT_SECONDS[goal.objectives.length > 0 ? 'withObjective' : 'firstPlan'];
  return { goal, run: startRun(options, context, seconds) };
}
