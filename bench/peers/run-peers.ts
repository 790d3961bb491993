/** Runs Safeberth and then each peer on one problem after another, so that none competes for the processor. */
import { range } from '../problems/random.js';
import { type CpSat, startCpSat } from './cpsat.js';
import {
  type Contest,
  findHint,
  type Hint,
  runAnnealer,
  runCpSat,
  runMetis,
  runSafeberth,
} from './entrants.js';
import { type Metis, startMetis } from './metis.js';
import { readPlain } from './plain-problem.js';
import type { PeerProblem } from './problems.js';
import { unlessMissing } from './python-peer.js';
import { referee, type Result } from './referee.js';

export interface PeerSettings {
  problems: PeerProblem[];
  threads: number;
  seed: number;
}

export interface Comparison {
  name: string;
  seconds: number;
  /** Safeberth's result is the first. A peer that is missing, or cannot express the problem, has none. */
  results: Result[];
  hint?: Hint['source'];
}

export interface PeerResults {
  versions: string[];
  /** Each is a sentence on a peer or a problem that is missing. */
  skipped: string[];
  comparisons: Comparison[];
}

interface Peers {
  cpSat?: CpSat;
  metis?: Metis[];
}

async function compare(entry: PeerProblem, contest: Contest, { cpSat, metis }: Peers): Promise<Comparison> {
  const reading = readPlain(contest.problem, contest.objective);
  const claims = [runSafeberth(contest)];
  const hint = cpSat && entry.profile !== 'small' ? await findHint(contest, reading) : undefined;
  if (cpSat) claims.push(await runCpSat(cpSat, contest, entry.profile, hint));
  if (reading) claims.push(await runAnnealer(contest, reading));
  if (reading && metis && contest.objective === 'traffic')
    claims.push(...(await runMetis(metis, contest, reading)));
  const results = referee(contest.problem, contest.objective, claims);
  return { name: entry.name, seconds: contest.seconds, results, hint: hint?.source };
}

export async function runPeers({ problems, threads, seed }: PeerSettings): Promise<PeerResults> {
  const skipped: string[] = [];
  const cpSat = await unlessMissing('CP-SAT', startCpSat(), skipped);
  const metis = await unlessMissing('METIS', Promise.all(range(threads).map(startMetis)), skipped);
  const comparisons: Comparison[] = [];
  try {
    for (const entry of problems) {
      const problem = entry.load(seed);
      if (!problem) {
        skipped.push(`${entry.name} was skipped, since its file is not in \`../shared/problems\`.`);
        continue;
      }
      console.error(`peers: ${entry.name}`);
      const { objective, seconds } = entry;
      const comparison = await compare(entry, { problem, objective, seconds, threads }, { cpSat, metis });
      console.error(
        `  ${comparison.results.map(({ entrant, value }) => `${entrant} ${value ?? 'no plan'}`).join('; ')}`,
      );
      comparisons.push(comparison);
    }
  } finally {
    for (const peer of [cpSat, ...(metis ?? [])]) await peer?.close();
  }
  const versions = [cpSat, metis?.[0]].flatMap((peer) => peer?.version ?? []);
  return { versions, skipped, comparisons };
}
