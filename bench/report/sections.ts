/** Writes the sections of the Markdown report. */
import type { CommandResult, CommandResults, CommandSettings } from '../commands/run-commands.js';
import { countBest, type DefaultPlanResults } from '../default-plan/run-default-plan.js';
import { pointName } from '../grid/experiments.js';
import { METHODS, METHOD_TITLES } from '../grid/method.js';
import { countOutcome, isDecided, speedUp, timeQuantile, wasRun } from '../grid/results.js';
import type { ExperimentResult, PointResult, Run } from '../grid/results.js';
import type { GridSettings } from '../grid/run-grid.js';
import type { Machine } from '../machine.js';
import { formatDuration, formatMemory, formatObservation, formatRatio, markdownTable } from './format.js';
import type { Target } from './targets.js';

/** One experiment adds this Markdown and these targets to the report. */
export interface ExperimentReport {
  section: string;
  targets: Target[];
}

const GRID_HEADER = [
  'components × servers',
  'decided (feasible + infeasible)',
  'Safeberth',
  'Safeberth, max',
  METHOD_TITLES.default,
  METHOD_TITLES.clingo,
  'ratio',
  METHOD_TITLES.article,
  'ratio',
];

export function heading({ cpu, cores, system, node }: Machine, quick: boolean): string {
  return paragraphs(
    '# Safeberth benchmark',
    `${cpu}, ${cores} cores, ${system}, Node ${node}.`,
    quick && 'This quick run is a subset: fewer problems, fewer seeds and shorter time limits.',
  );
}

export function gridSection(experiments: ExperimentResult[], { seeds, timeLimits }: GridSettings): string {
  const limits = METHODS.map((method) => `${METHOD_TITLES[method]} ${timeLimits[method]} s`);
  return paragraphs(
    "## The article's experiments",
    [
      `Times are in milliseconds, and are medians over seeds ${seeds[0]} to ${seeds.at(-1)} unless marked max.`,
      'Each method stops at its first plan, and the default plan is timed beside them.',
      `Time limits: ${limits.join(', ')}. A figure with ≥ rests on runs that timed out.`,
      "Once most seeds of a point have timed out, the article's formulation skips the other seeds and the",
      'larger points, except the one that has a target.',
    ].join('\n'),
    ...experiments.flatMap(({ title, points }) => [
      `### ${title}`,
      markdownTable(GRID_HEADER, points.map(gridRow)),
    ]),
  );
}

function gridRow(point: PointResult): string[] {
  const { safeberth, clingo, article } = point.runs;
  const split = `${countOutcome(safeberth, 'feasible')} + ${countOutcome(safeberth, 'infeasible')}`;
  return [
    pointName(point),
    `${safeberth.filter(isDecided).length} of ${safeberth.length} (${split})`,
    medianCell(safeberth),
    formatObservation(timeQuantile(safeberth, 1)),
    medianCell(point.runs.default),
    medianCell(clingo),
    formatRatio(speedUp(point, 'clingo')),
    medianCell(article),
    formatRatio(speedUp(point, 'article')),
  ];
}

function medianCell(runs: Run[]): string {
  if (!wasRun(runs)) return 'not run';
  const median = formatObservation(timeQuantile(runs, 0.5));
  const notes = (['timed out', 'skipped'] as const)
    .filter((outcome) => countOutcome(runs, outcome) > 0)
    .map((outcome) => `${countOutcome(runs, outcome)} ${outcome}`);
  return notes.length > 0 ? `${median} (${notes.join(', ')})` : median;
}

function commandsTable(results: CommandResult[]): string {
  const rows = results.map((result) => [
    result.problem,
    result.status,
    formatDuration(result.milliseconds),
    formatMemory(result.peakBytes),
    formatDuration(result.defaultMilliseconds),
    formatMemory(result.defaultPeakBytes),
  ]);
  return markdownTable(
    ['problem', 'status', 'with --first', 'peak memory', 'default plan', 'peak memory'],
    rows,
  );
}

export function defaultPlanSection({ cocomeControls, cases, commands, skipped }: DefaultPlanResults): string {
  const misses = Object.entries(cases?.missed ?? {}).map(([preference, count]) => `${preference} ${count}`);
  return paragraphs(
    '## The default plan',
    `It has ${cocomeControls} controls on CoCoME.`,
    cases !== undefined &&
      [
        `On ${countBest(cases)} of the ${cases.total} feasible small cases it is the best by its own order, which CP-SAT proves.`,
        `The others, by the first preference in which they fall short: ${misses.join(', ')}.`,
      ].join('\n'),
    'The whole command, in single runs:',
    commandsTable(commands),
    ...skipped,
  );
}

export function commandsSection(
  { startUp, large, missing }: CommandResults,
  settings: CommandSettings,
): string {
  return paragraphs(
    '## The whole command',
    [
      `\`safeberth plan FILE --json\`, from start to exit. The first row has medians of ${settings.startUpRuns} runs,`,
      `taken in turns with \`node -e 0\` (median ${formatDuration(startUp.bareNodeMilliseconds)}).`,
      `The others are single runs; fleets have seed ${settings.fleetSeed}.`,
    ].join('\n'),
    commandsTable([startUp, ...large]),
    missing.length > 0 && `Skipped, since they are not in \`../shared/problems\`: ${missing.join(', ')}.`,
  );
}

export function targetsSection(targets: Target[], quick: boolean): string {
  const rows = targets.map(({ target, measured, result }) => [target, measured, result]);
  return paragraphs(
    quick ? '## Targets, on the subset only' : '## Targets',
    markdownTable(['target', 'measured', 'result'], rows),
    targets.some(({ result }) => result === 'open') && 'Open: not run, or a time limit hides the answer.',
  );
}

export function paragraphs(...texts: (string | false)[]): string {
  return texts.filter((text) => text !== false).join('\n\n');
}
