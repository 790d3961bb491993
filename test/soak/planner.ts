/** Runs the product on a loaded problem, as `plan` does with one thread and no explanation. */
import { createContext } from '../../src/solve/core/run.js';
import { IMPROVEMENT_METHODS } from '../../src/solve/optimise/method-selector.js';
import { findPlan, prepareRun } from '../../src/solve/solve.js';
import { resetClock, STEP_RUNTIME } from './step-runtime.js';

/** The other warnings are about the input, such as a label that no server has. */
const WARNING_OF_A_FAULT = /fault in Safeberth|failed/;

/** Returns the goal and the run for the options. A warning that admits a fault goes to `report`. */
export function prepare(problem, options, report) {
  const onWarning = ({ message }) => WARNING_OF_A_FAULT.test(message) && report.fault('warning', message);
  const context = createContext(STEP_RUNTIME, { onWarning });
  return prepareRun(problem, { ...options, threads: 1, explain: false }, context);
}

const startedMethods = new Set();
for (const method of IMPROVEMENT_METHODS) {
  const { name, steps } = method;
  method.steps = (...args) => {
    startedMethods.add(name);
    return steps.apply(method, args);
  };
}

/** Returns the plan file's object, and the names of the improvement methods that got a turn. */
export async function runPlanner(problem, { maxWork, ...options }, report) {
  resetClock();
  const { goal, run } = prepare(problem, options, report);
  startedMethods.clear();
  const { plan } = await findPlan(problem, goal, { ...run, maxWork, isOneOfMany: true });
  return { answer: plan, methods: [...startedMethods] };
}
