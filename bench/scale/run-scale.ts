/** Measures how time and memory grow on large problems, on one thread and on two. */
import { fileURLToPath } from 'node:url';
import type { Plan } from 'safeberth';
import { stringify } from 'yaml';
import { withTemporaryFiles } from '../commands/files.js';
import { timeNodeWithMemory } from '../commands/measure.js';
import { COMMAND_PATH } from '../commands/run-commands.js';
import { fleet } from '../problems/fleet.js';
import { formatDuration, formatMemory, formatNumber, markdownTable } from '../report/format.js';
import { paragraphs, type ExperimentReport } from '../report/sections.js';
import { defaultTimeTarget, targetResult } from '../report/targets.js';
import { quantile } from '../statistics.js';

export interface ScaleSettings {
  seeds: number[];
  /** This is the size of the larger fleet. The smaller has a tenth of it. */
  servers: number;
  sweeps: [family: string, size: number][];
}

const SWEEP = fileURLToPath(new URL('sweep-main.js', import.meta.url));
const LIMIT_SECONDS = 10;

interface Sweep {
  name: string;
  threads: number;
  planned: number;
  times: number[];
  total: number;
  peakBytes: number;
}

function sweep(
  family: string,
  size: number,
  threads: number,
  seeds: number[],
  which: 'first' | 'default' = 'first',
): Sweep {
  const name = family === 'trees' ? `trees ${size} × ${size}` : `${family} ${size}`;
  console.error(`scale: ${name} on ${threads}, ${which} plan`);
  const { stdout, peakBytes } = timeNodeWithMemory([
    SWEEP,
    family,
    which,
    ...[size, threads, LIMIT_SECONDS, ...seeds].map(String),
  ]);
  const runs = JSON.parse(stdout) as { status: string; milliseconds: number }[];
  const times = runs.map(({ milliseconds }) => milliseconds);
  const planned = runs.filter(({ status }) => status === 'feasible').length;
  return { name, threads, planned, times, peakBytes, total: times.reduce((sum, each) => sum + each) };
}

function measureSweeps({ seeds, sweeps: sizes }: ScaleSettings): ExperimentReport {
  const pairs = sizes.map(([family, size]) => [1, 2].map((threads) => sweep(family, size, threads, seeds)));
  const rows = pairs.flatMap((pair, at) => {
    const byDefault = sweep(...sizes[at], 2, seeds.slice(0, 1), 'default');
    return pair.map(({ name, threads, planned, times, total, peakBytes }) => [
      name,
      String(threads),
      `${planned} of ${seeds.length}`,
      ...[quantile(times, 0.5), Math.max(...times), total].map(formatDuration),
      formatMemory(peakBytes),
      threads === byDefault.threads ? [times[0], byDefault.total].map(formatDuration).join(', ') : '',
    ]);
  });
  const within = { 'trees 200 × 200': 1000, 'trees 1000 × 1000': 10_000, 'mesh 400': 10_000 } as Partial<
    Record<string, number>
  >;
  const targets = pairs.flatMap(([one, { name, planned, times, total }]) => {
    const [limit, slowest, gain] = [within[name], Math.max(...times), one.total / total];
    const isHard = one.total / seeds.length > 1000;
    return [
      ...(limit
        ? [
            targetResult(
              `${name}: every seed in ${formatDuration(limit)}`,
              `${planned} planned, the slowest in ${formatDuration(slowest)}`,
              planned === seeds.length && slowest <= limit,
            ),
          ]
        : []),
      targetResult(
        `${name}: two threads ${isHard ? 'clearly ahead of' : 'no slower than'} one`,
        `${formatNumber(gain)}×`,
        gain >= (isHard ? 1.25 : 0.9),
      ),
    ];
  });
  const header = [
    'problem',
    'threads',
    'planned',
    'median',
    'slowest',
    'in all',
    'peak memory',
    `seed ${seeds[0]}: first plan, default plan`,
  ];
  return {
    section: paragraphs(
      '## Large and dense problems',
      'The times are those to the first plan.',
      markdownTable(header, rows),
    ),
    targets,
  };
}

function measureFleets({ servers, seeds: [seed] }: ScaleSettings): ExperimentReport {
  const command = (...args: string[]): ReturnType<typeof timeNodeWithMemory> =>
    timeNodeWithMemory(['--max-old-space-size=2048', COMMAND_PATH, ...args, '--json']);
  const [small, large] = [servers / 10, servers].map((size) =>
    withTemporaryFiles((save) => {
      console.error(`scale: fleet ${size}`);
      const { problem } = fleet(size, seed);
      const file = save('fleet.json', problem);
      const planned = command('plan', file, '--first', '--time-limit', '60');
      const byDefault = command('plan', file, '--time-limit', '60');
      const checked = command('check', file, '--plan', save('plan.json', planned.stdout));
      const fromYaml = command(
        'plan',
        save('fleet.yaml', stringify(problem, { aliasDuplicateObjects: false })),
        '--first',
        '--time-limit',
        '60',
      );
      return {
        size,
        planned,
        byDefault,
        checked,
        fromYaml,
        status: (JSON.parse(planned.stdout) as Plan).status,
      };
    }),
  );
  const rows = [small, large].map(({ size, status, planned, byDefault, checked, fromYaml }) => [
    `fleet ${size}`,
    status,
    ...[planned, fromYaml, byDefault, checked].map(
      ({ milliseconds, peakBytes }) => `${formatDuration(milliseconds)}, ${formatMemory(peakBytes)}`,
    ),
  ]);
  const { milliseconds } = large.planned;
  const [slower, larger] = (['milliseconds', 'peakBytes'] as const).map(
    (key) => large.planned[key] / small.planned[key],
  );
  const checks = milliseconds / large.checked.milliseconds;
  return {
    section: paragraphs(
      '## Fleets',
      markdownTable(['problem', 'status', 'plan --first', 'the same from YAML', 'plan', 'check'], rows),
    ),
    targets: [
      targetResult(
        `fleet ${servers}: a plan in 60 s and a 2 GiB heap`,
        formatDuration(milliseconds),
        large.status === 'feasible' && milliseconds <= 60_000,
      ),
      targetResult(
        `fleet ${servers}: in 10 s, or 4× check`,
        `${formatNumber(checks)}× check`,
        milliseconds <= 10_000 || checks <= 4,
      ),
      ...[small, large].map(({ size, planned, byDefault }) =>
        defaultTimeTarget(`fleet ${size}`, planned.milliseconds, byDefault.milliseconds),
      ),
      targetResult(
        'ten times the fleet: ≤ 15× the time and the memory',
        `${formatNumber(slower)}×, ${formatNumber(larger)}×`,
        Math.max(slower, larger) <= 15,
      ),
    ],
  };
}

export const runScale = (settings: ScaleSettings): ExperimentReport[] => [
  measureFleets(settings),
  measureSweeps(settings),
];
