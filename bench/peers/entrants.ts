/** Runs each method on one problem, for the same time and on the same number of threads. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { type Decisions, plan, type Plan, type ProblemDocument } from 'safeberth';
import { firstFitDecreasing } from '../baselines/packing.js';
import { withTemporaryFiles } from '../commands/files.js';
import { runPlan } from '../commands/run-plan.js';
import { range } from '../problems/random.js';
import type { AnnealingJob } from './annealer/worker.js';
import type { CpSat } from './cpsat.js';
import { CPSAT_PROFILES, type ProfileName } from './cpsat-profiles.js';
import type { Metis } from './metis.js';
import type { Found, PlainReading } from './plain-problem.js';
import type { Claim } from './referee.js';

export interface Contest {
  problem: ProblemDocument;
  objective: string;
  seconds: number;
  threads: number;
}

export interface Hint {
  source: 'first fit' | 'our first plan';
  plan: Decisions;
}

/** No process of METIS gets through this many seeds. */
const SEEDS_A_PROCESS = 1_000_000;

const hasPlan = ({ status }: Plan): boolean => status === 'feasible' || status === 'optimal';

/** The time is that of the whole command. */
export function runSafeberth({ problem, objective, seconds, threads }: Contest): Claim {
  const flags = [
    '--minimize',
    objective,
    '--time-limit',
    `${seconds}`,
    '--threads',
    `${threads}`,
    '--no-explain',
  ];
  const run = withTemporaryFiles((save) => runPlan(save('problem.json', problem), ...flags));
  const { value, bound } = run.plan.objectives?.[0] ?? {};
  const found = hasPlan(run.plan) ? run.plan : undefined;
  return {
    entrant: 'Safeberth',
    status: run.plan.status,
    plan: found,
    value,
    bound,
    seconds: run.milliseconds / 1000,
  };
}

/** Where first fit does not apply or fails, this takes Safeberth's first plan, made with no objective in view. */
export async function findHint(
  contest: Contest,
  reading: PlainReading | undefined,
): Promise<Hint | undefined> {
  const hosts = reading && firstFitDecreasing(reading.plain);
  if (hosts) return { source: 'first fit', plan: reading.toPlan(hosts) };
  const { problem, seconds: timeLimit, threads } = contest;
  const first = await plan({ ...problem, minimize: [] }, { first: true, timeLimit, threads, explain: false });
  return hasPlan(first) ? { source: 'our first plan', plan: first } : undefined;
}

export async function runCpSat(
  cpSat: CpSat,
  { problem, objective, seconds: timeLimit, threads }: Contest,
  profile: ProfileName,
  hint: Hint | undefined,
): Promise<Claim> {
  const request = { problem, minimize: [objective], timeLimit, threads, hint: hint?.plan };
  const {
    status,
    plan: found,
    objectives,
    seconds,
  } = await cpSat.solve({ ...request, ...CPSAT_PROFILES[profile] });
  const { value, bound } = objectives.at(0) ?? {};
  return { entrant: 'CP-SAT', status, plan: found, value, bound, seconds };
}

function bestClaim(
  entrant: Claim['entrant'],
  found: (Found | undefined)[],
  toPlan: PlainReading['toPlan'],
  seconds: number,
): Claim {
  const best = found
    .filter((each) => each !== undefined)
    .sort((a, b) => a.value - b.value)
    .at(0);
  if (!best) return { entrant, status: 'unknown', seconds };
  return { entrant, status: 'feasible', plan: toPlan(best.hosts), value: best.value, seconds };
}

/** Each thread anneals from a seed of its own. */
export async function runAnnealer(
  { seconds, threads }: Contest,
  { plain, toPlan }: PlainReading,
): Promise<Claim> {
  const found = await Promise.all(
    range(threads).map(async (thread) => {
      const workerData: AnnealingJob = { problem: plain, seed: thread + 1, seconds };
      const worker = new Worker(new URL('annealer/worker.js', import.meta.url), { workerData });
      return ((await once(worker, 'message')) as [Found | undefined])[0];
    }),
  );
  return bestClaim('annealer', found, toPlan, seconds);
}

/** METIS has one thread, so there is a process for each. */
export async function runMetis(
  processes: Metis[],
  { seconds }: Contest,
  { plain, toPlan }: PlainReading,
): Promise<Claim[]> {
  const answers = await Promise.all(
    processes.map((metis, index) =>
      metis.solve({ problem: plain, seconds, firstSeed: index * SEEDS_A_PROCESS }),
    ),
  );
  const [{ single, singleSeconds }] = answers;
  return [
    bestClaim(
      'METIS',
      answers.map(({ best }) => best),
      toPlan,
      seconds,
    ),
    bestClaim('METIS, one run', [single], toPlan, singleSeconds),
  ];
}
