/** Compares measurements with their targets. */
import type { CommandResult, CommandResults } from '../commands/run-commands.js';
import { countBest, type DefaultPlanResults } from '../default-plan/run-default-plan.js';
import { ARTICLE_TARGET_POINT, isSamePoint, pointName, type Point } from '../grid/experiments.js';
import { METHOD_TITLES, type MethodName } from '../grid/method.js';
import { isDecided, speedUp, type ExperimentResult } from '../grid/results.js';
import { type Entrant, winnersOver } from '../peers/referee.js';
import type { PeerResults } from '../peers/run-peers.js';
import { isAtLeast } from '../statistics.js';
import { formatDuration, formatMemory, formatNumber, formatRatio, formatValue } from './format.js';

export interface Target {
  target: string;
  measured: string;
  /** A target is `open` if it was not run, or if a time limit hides the answer. */
  result: 'met' | 'missed' | 'open';
}

export function gridTargets(experiments: ExperimentResult[]): Target[] {
  const points = experiments.flatMap((experiment) => experiment.points);
  const runs = points.flatMap((point) => point.runs.safeberth);
  const decided = runs.filter(isDecided).length;
  const faster = (baseline: MethodName, times: number, at: Point): Target => {
    const point = points.find((candidate) => isSamePoint(candidate, at));
    const measured = point && speedUp(point, baseline);
    const target = `${pointName(at)}: ≥ ${times}× the speed of ${baseline === 'article' ? 'the ' : ''}${METHOD_TITLES[baseline]}`;
    return targetResult(target, formatRatio(measured), measured && isAtLeast(measured, times));
  };
  return [
    targetResult(`all ${runs.length} problems decided`, String(decided), decided === runs.length),
    faster('clingo', 100, { components: 30, servers: 100 }),
    faster('clingo', 50, { components: 50, servers: 30 }),
    faster('clingo', 100, { components: 80, servers: 30 }),
    faster('article', 300, ARTICLE_TARGET_POINT),
  ];
}

export function commandTargets({ startUp, large, missing }: CommandResults): Target[] {
  const { problem, milliseconds, bareNodeMilliseconds, peakBytes } = startUp;
  const times = milliseconds / bareNodeMilliseconds;
  const largeTarget = (name: string): string => `${name}: a plan in 10 s and 1 GiB`;
  return [
    targetResult(
      `${problem}, with --first: ≤ 5× \`node -e 0\``,
      `${formatNumber(times)}×`,
      hasPlan(startUp) && times <= 5,
    ),
    targetResult(`${problem}: < 150 MB`, formatMemory(peakBytes), hasPlan(startUp) && peakBytes < 150e6),
    ...large.map((run) =>
      targetResult(
        largeTarget(run.problem),
        `${run.status}, ${formatDuration(run.milliseconds)}, ${formatMemory(run.peakBytes)}`,
        hasPlan(run) && run.milliseconds <= 10_000 && run.peakBytes <= 2 ** 30,
      ),
    ),
    ...[startUp, ...large].map(commandTimeTarget),
    ...missing.map((name) => targetResult(largeTarget(name), 'not run', undefined)),
  ];
}

export function defaultTimeTarget(problem: string, firstMilliseconds: number, milliseconds: number): Target {
  return targetResult(
    `${problem}: the default plan in ≤ 2× the first, plus 0.5 s`,
    `${formatDuration(milliseconds)} against ${formatDuration(firstMilliseconds)}`,
    milliseconds <= 2 * firstMilliseconds + 500,
  );
}

const commandTimeTarget = ({ problem, milliseconds, defaultMilliseconds }: CommandResult): Target =>
  defaultTimeTarget(problem, milliseconds, defaultMilliseconds);

export function defaultPlanTargets({ cocomeControls, cases, commands }: DefaultPlanResults): Target[] {
  return [
    targetResult('CoCoME: the default plan has 4 controls', String(cocomeControls), cocomeControls === 4),
    targetResult(
      'small cases: the default plan is the best on ≥ 95%',
      cases ? `${countBest(cases)} of ${cases.total}` : 'not run',
      cases && countBest(cases) >= 0.95 * cases.total,
    ),
    ...commands.map(commandTimeTarget),
  ];
}

/** Each target judges Safeberth's value, which is infinite without a plan, against a peer's or by itself. */
const VALUE_TARGETS: {
  problem: string;
  target: string;
  peer?: Entrant;
  isMet: (ours: number, theirs: number) => boolean;
}[] = [
  {
    problem: 'affinity-m3/traffic',
    target: "below the annealer's",
    peer: 'annealer',
    isMet: (ours, theirs) => ours < theirs,
  },
  { problem: 'affinity-m3/traffic', target: 'below 420,000', isMet: (ours) => ours < 420_000 },
  {
    problem: 'partition-4elt-8/traffic',
    target: 'within 10% of one run of METIS',
    peer: 'METIS, one run',
    isMet: (ours, theirs) => ours <= 1.1 * theirs,
  },
  { problem: 'reassignment-a2_3/servers', target: 'a plan', isMet: (ours) => ours < Infinity },
  {
    problem: 'packing-class9_500_5_2/servers',
    target: 'within 1% of the optimum, 237',
    isMet: (ours) => ours <= 1.01 * 237,
  },
];

export function peerTargets({ comparisons }: PeerResults): Target[] {
  const onValues = VALUE_TARGETS.map(({ problem, target, peer, isMet }) => {
    const { results = [], seconds } = comparisons.find(({ name }) => name === problem) ?? {};
    const [ours, theirs] = ['Safeberth', peer ?? 'Safeberth'].map((who) =>
      results.find(({ entrant }) => entrant === who),
    );
    if (!ours || !theirs) return targetResult(`${problem}: ${target}`, 'not run', undefined);
    const measured = `${formatValue(ours.value)}${peer ? ` against ${formatValue(theirs.value)}` : ''}, in ${seconds} s`;
    return targetResult(
      `${problem}: ${target}`,
      measured,
      isMet(ours.value ?? Infinity, theirs.value ?? Infinity),
    );
  });
  const compared = comparisons.filter(({ results }) => results.some(({ entrant }) => entrant === 'CP-SAT'));
  const lost = compared.filter(({ results }) => winnersOver(results).includes('CP-SAT')).length;
  const wasRun = compared.length > 0;
  return [
    ...onValues,
    targetResult(
      "every problem: a value no worse than CP-SAT's",
      wasRun ? `${compared.length - lost} of ${compared.length}` : 'not run',
      wasRun ? lost === 0 : undefined,
    ),
  ];
}

function hasPlan({ status }: CommandResult): boolean {
  return status === 'feasible' || status === 'optimal';
}

export function targetResult(target: string, measured: string, met: boolean | undefined): Target {
  if (met === undefined) return { target, measured, result: 'open' };
  return { target, measured, result: met ? 'met' : 'missed' };
}
