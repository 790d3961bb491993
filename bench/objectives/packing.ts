/** Measures bin packing, on public and on generated problems. */
import { existsSync, readFileSync } from 'node:fs';
import { firstFitDecreasing, packingCost, readPacking } from '../baselines/packing.js';
import { withTemporaryFiles } from '../commands/files.js';
import { runBaseline, runPlan } from '../commands/run-plan.js';
import { sharedPath } from '../paths.js';
import { type PackingProblem, triplets, uniform } from '../problems/packing.js';
import { formatDuration, formatMemory, formatNumber, formatValue, markdownTable } from '../report/format.js';
import { paragraphs, type ExperimentReport } from '../report/sections.js';
import { targetResult } from '../report/targets.js';
import { quantile } from '../statistics.js';

const SECONDS = 10;
/** HiGHS is ended this long after its own limit, since it does not look at the clock while it presolves. */
const GRACE_SECONDS = 2;

/** Each value is the published optimum. With a `margin`, it is a lower bound that a plan may exceed by that share. */
const KNOWN: Record<string, { value: number; margin?: number }> = {
  'packing-u120_00.json': { value: 48 },
  'packing-u120_08.json': { value: 50 },
  'packing-t60_00.json': { value: 20 },
  'packing-class6_60_3_0.json': { value: 27 },
  'packing-class1_120_5_0.json': { value: 32 },
  'cloud-200x600.json': { value: 169_230, margin: 0.05 },
  'cloud-800x2400.json': { value: 747_420, margin: 0.05 },
};

const FAMILIES: Record<string, (seed: number) => PackingProblem> = {
  '120 of 20 to 100, in 150': (seed) => uniform(120, 1, [20, 100, 150], seed),
  '500 of 20 to 100, in 150': (seed) => uniform(500, 1, [20, 100, 150], seed),
  '60 in triplets': (seed) => triplets(60, seed),
  '249 in triplets': (seed) => triplets(249, seed),
  '60 of 20 to 100, in 150; 3 resources': (seed) => uniform(60, 3, [20, 100, 150], seed),
  '120 of 100 to 400, in 1000; 5 resources': (seed) => uniform(120, 5, [100, 400, 1000], seed),
};

export function measurePublicPacking(): ExperimentReport {
  const rows: string[][] = [];
  const targets = Object.entries(KNOWN).map(([name, { value: known, margin }]) => {
    const target = `${name}: ${margin ? `within ${100 * margin}% of` : 'the optimum of'} ${formatNumber(known)}, under 1 GiB`;
    const file = sharedPath(name);
    if (!existsSync(file)) return targetResult(target, 'not run', undefined);
    console.error(`packing: ${name}`);
    const { plan, milliseconds, peakBytes } = runPlan(file, '--time-limit', String(SECONDS));
    const { value = NaN, bound } = plan.objectives?.[0] ?? {};
    const packing = readPacking(JSON.parse(readFileSync(file, 'utf8')) as PackingProblem);
    const greedy = firstFitDecreasing(packing);
    const highsValue = runBaseline('highs-packing-main', [file, SECONDS], SECONDS + GRACE_SECONDS)
      .trim()
      .split('\n')
      .at(-1);
    const measured = [formatValue(value), formatDuration(milliseconds), formatMemory(peakBytes)];
    rows.push([
      name,
      formatNumber(known),
      measured[0],
      formatValue(bound),
      ...measured.slice(1),
      formatValue(greedy && packingCost(packing, greedy)),
      formatValue(highsValue ? Number(highsValue) : undefined),
    ]);
    return targetResult(
      target,
      measured.join(', '),
      value <= known * (1 + (margin ?? 0)) && peakBytes < 2 ** 30,
    );
  });
  const header = [
    'problem',
    'known',
    'Safeberth',
    'its bound',
    'time',
    'peak memory',
    'first-fit decreasing',
    'HiGHS alone',
  ];
  return {
    section: paragraphs(
      '## Packing, on public data',
      `The whole command, with a limit of ${SECONDS} s.`,
      markdownTable(header, rows),
    ),
    targets,
  };
}

export function measureGeneratedPacking(seeds: number[]): ExperimentReport {
  const rows = Object.entries(FAMILIES).map(([family, generate]) => {
    console.error(`packing: ${family}`);
    const runs = seeds.map((seed) =>
      withTemporaryFiles((save) =>
        runPlan(save('problem.json', generate(seed)), '--time-limit', String(SECONDS)),
      ),
    );
    const excess = runs.map(
      ({ plan }) => (plan.objectives?.[0].value ?? NaN) - (plan.objectives?.[0].bound ?? NaN),
    );
    const proven = runs.filter(({ plan }) => plan.status === 'optimal').length;
    return [
      family,
      `${proven} of ${runs.length}`,
      String(Math.max(...excess)),
      formatDuration(
        quantile(
          runs.map((run) => run.milliseconds),
          0.5,
        ),
      ),
    ];
  });
  const header = ['components', 'proven optimal', 'most servers above the bound', 'median time'];
  return {
    section: paragraphs(
      '## Packing, on generated problems of the same families',
      markdownTable(header, rows),
    ),
    targets: [],
  };
}
