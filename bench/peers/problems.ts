/** Lists the problems on which Safeberth is compared with its peers. */
import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { importProblem, type ProblemDocument } from 'safeberth';
import { checkoutPath, sharedPath } from '../paths.js';
import { fleet } from '../problems/fleet.js';
import { mesh } from '../problems/mesh.js';
import { trees } from '../problems/trees.js';
import type { ProfileName } from './cpsat-profiles.js';

export interface PeerProblem {
  /** The name has the form `SOURCE/OBJECTIVE`. */
  name: string;
  objective: string;
  seconds: number;
  /** Returns undefined if the file is missing. Only generated problems use the seed. */
  load: (seed: number) => ProblemDocument | undefined;
  profile: ProfileName;
  isQuick: boolean;
}

/** Returns undefined if the file is missing. */
export function readProblem(path: string): ProblemDocument | undefined {
  if (!existsSync(path)) return undefined;
  const bytes = readFileSync(path);
  const text = (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
  return path.endsWith('.yaml')
    ? importProblem([{ name: path, text }]).problem
    : (JSON.parse(text) as ProblemDocument);
}

/** The file gives no latencies, so this assumes 1 ms within a site and 10 ms between two. */
function callGraph(): ProblemDocument | undefined {
  const problem = readProblem(sharedPath('call-graph-on-hybrid-cloud.json'));
  const links = Object.entries(problem?.links ?? {}).map(
    ([name, link]) => [name, { ...link, latency: name.startsWith('wan') ? 10 : 1 }] as const,
  );
  return problem && { ...problem, links: Object.fromEntries(links) };
}

const shared = (file: string) => () => readProblem(sharedPath(file));

type Source = [
  name: string,
  load: PeerProblem['load'],
  profile: ProfileName,
  objectives: string[],
  seconds?: number,
];

const SOURCES: Source[] = [
  ['cocome', () => readProblem(checkoutPath('examples/cocome.yaml')), 'small', ['controls', 'traffic']],
  ['boutique', shared('boutique-on-rediris.yaml'), 'small', ['controls', 'traffic']],
  ['packing-u120_00', shared('packing-u120_00.json'), 'bins', ['servers']],
  ['packing-u120_08', shared('packing-u120_08.json'), 'bins', ['servers']],
  ['packing-t60_00', shared('packing-t60_00.json'), 'bins', ['servers']],
  ['packing-class6_60_3_0', shared('packing-class6_60_3_0.json'), 'bins', ['servers']],
  ['packing-class1_120_5_0', shared('packing-class1_120_5_0.json'), 'bins', ['servers']],
  ['packing-class9_500_5_2', shared('packing-class9_500_5_2.json'), 'large', ['servers'], 20],
  ['cloud-200x600', shared('cloud-200x600.json'), 'large', ['cost']],
  ['cloud-800x2400', shared('cloud-800x2400.json'), 'large', ['cost']],
  ['gpu-pods', shared('gpu-pods-default.json.gz'), 'huge', ['servers']],
  ['reassignment-a2_3', shared('reassignment-a2_3.json.gz'), 'huge', ['servers'], 20],
  ['affinity-m3', shared('affinity-m3.json'), 'huge', ['traffic'], 20],
  ['partition-4elt-8', shared('partition-4elt-8.json.gz'), 'huge', ['traffic'], 20],
  ['call-graph', callGraph, 'huge', ['traffic', 'latency', 'controls']],
  ['trees-30', (seed) => trees(30, 30, seed), 'medium', ['controls', 'traffic']],
  ['mesh-50', (seed) => mesh(50, seed).problem, 'constrained', ['cost', 'latency']],
  ['fleet-12', (seed) => fleet(12, seed).problem, 'medium', ['traffic']],
  ['fleet-50', (seed) => fleet(50, seed).problem, 'constrained', ['cost']],
];
const QUICK_SOURCES = ['cocome', 'packing-class6_60_3_0', 'affinity-m3', 'trees-30'];

export const PEER_PROBLEMS = SOURCES.flatMap(([source, load, profile, objectives, seconds = 10]) =>
  objectives.map((objective): PeerProblem => ({
    name: `${source}/${objective}`,
    objective,
    seconds,
    load,
    profile,
    isQuick: QUICK_SOURCES.includes(source),
  })),
);
