/** Measures how good the default plan is, and what it adds to the time of the whole command. */
import { existsSync, readFileSync } from 'node:fs';
import { type Decisions, measure, plan, type ProblemDocument } from 'safeberth';
import { withTemporaryFiles } from '../commands/files.js';
import { type CommandResult, measurePlan } from '../commands/run-commands.js';
import { checkoutPath, sharedPath } from '../paths.js';
import { type CpSat, startCpSat } from '../peers/cpsat.js';
import { readProblem } from '../peers/problems.js';
import { unlessMissing } from '../peers/python-peer.js';
import { isBelow } from '../peers/referee.js';
import { fleet } from '../problems/fleet.js';
import { mesh } from '../problems/mesh.js';
import { trees } from '../problems/trees.js';

export interface DefaultPlanResults {
  cocomeControls: number;
  /** This counts the feasible cases by the first preference in which the default plan is not the best. */
  cases?: { total: number; missed: Record<string, number> };
  commands: CommandResult[];
  skipped: string[];
}

const SUMS = ['fragility', 'cost', 'controls'];
const PREFERENCES = [...SUMS, 'highest load'];

const isServerPeak = (name: string): boolean => name.startsWith('peak.') && name !== 'peak.bandwidth';

/** Returns a plan's value by each preference, and the resources over which the highest load is taken. */
function rate(problem: ProblemDocument, decisions: Decisions): { values: number[]; resources: string[] } {
  const all = measure({ ...problem, minimize: SUMS }, decisions);
  const peaks = all.filter(({ name }) => isServerPeak(name));
  const highest = Math.max(0, ...peaks.map(({ value }) => value));
  return {
    values: [...all.slice(0, SUMS.length).map(({ value }) => value), highest],
    resources: peaks.map(({ name }) => name.slice('peak.'.length)),
  };
}

/** Returns the first preference in which the default plan is worse than the one that CP-SAT proves best. */
async function firstMiss(problem: ProblemDocument, cpSat: CpSat): Promise<string | undefined> {
  const ours = rate(problem, await plan(problem));
  const proof = await cpSat.solve({ problem, minimize: [...SUMS, `peak.${ours.resources.join('+')}`] });
  if (proof.status !== 'optimal' || !proof.plan)
    throw new Error(`CP-SAT says ${proof.status} of the feasible case ${JSON.stringify(problem)}`);
  const best = rate(problem, proof.plan).values;
  const rank = best.findIndex(
    (value, at) => isBelow(value, ours.values[at]) || isBelow(ours.values[at], value),
  );
  if (rank >= 0 && ours.values[rank] < best[rank])
    throw new Error(
      `The default plan beats CP-SAT's optimum in ${PREFERENCES[rank]}: ${JSON.stringify(problem)}`,
    );
  return rank < 0 ? undefined : PREFERENCES[rank];
}

async function rateCases(skipped: string[]): Promise<DefaultPlanResults['cases']> {
  const file = sharedPath('cases.jsonl');
  if (!existsSync(file)) {
    skipped.push('The small cases were skipped, since `cases.jsonl` is not in `../shared/problems`.');
    return undefined;
  }
  const cases = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as { problem: ProblemDocument; feasible: boolean })
    .filter(({ feasible }) => feasible);
  const cpSat = await unlessMissing(
    'CP-SAT, which finds the best plans of the small cases,',
    startCpSat(),
    skipped,
  );
  if (!cpSat) return undefined;
  const missed = Object.fromEntries(PREFERENCES.map((name) => [name, 0]));
  try {
    for (const { problem } of cases) {
      const miss = await firstMiss(problem, cpSat);
      if (miss) missed[miss]++;
    }
  } finally {
    await cpSat.close();
  }
  return { total: cases.length, missed };
}

/** The section `commands` times the examples and the public problems in the same way. */
function timeCommands(seed: number): CommandResult[] {
  const problems = {
    'trees 50 × 30': trees(50, 30, seed),
    'trees 200 × 200': trees(200, 200, seed),
    'mesh 50': mesh(50, seed).problem,
    'fleet 12': fleet(12, seed).problem,
    'fleet 200': fleet(200, seed).problem,
  };
  return withTemporaryFiles((save) =>
    Object.entries(problems).map(([name, problem]) => measurePlan(name, save('problem.json', problem))),
  );
}

export async function runDefaultPlan({ seed }: { seed: number }): Promise<DefaultPlanResults> {
  const commands = timeCommands(seed);
  console.error('default plan: the small cases');
  const cocome = readProblem(checkoutPath('examples/cocome.yaml')) as ProblemDocument;
  const cocomeControls = rate(cocome, await plan(cocome)).values[SUMS.indexOf('controls')];
  const skipped: string[] = [];
  return { cocomeControls, cases: await rateCases(skipped), commands, skipped };
}

export const countBest = ({ total, missed }: NonNullable<DefaultPlanResults['cases']>): number =>
  Object.values(missed).reduce((rest, count) => rest - count, total);
