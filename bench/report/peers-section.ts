/** Writes the table that compares Safeberth with its peers. */
import { type Entrant, type Result, winnersOver } from '../peers/referee.js';
import type { Comparison, PeerResults, PeerSettings } from '../peers/run-peers.js';
import { formatDuration, formatValue, markdownTable } from './format.js';
import { paragraphs } from './sections.js';

const HEADER = [
  'problem',
  'limit',
  'Safeberth',
  'its bound',
  'CP-SAT',
  'its bound',
  'its start',
  'annealer',
  'METIS',
  'METIS, one run',
  'Safeberth loses to',
];

function valueCell(result: Result | undefined): string {
  if (!result) return '';
  return result.status === 'infeasible' ? 'infeasible' : formatValue(result.value);
}

function boundCell(result: Result | undefined): string {
  if (result?.status === 'optimal' || result?.status === 'infeasible')
    return `proven in ${formatDuration(1000 * result.seconds)}`;
  return result?.bound === undefined ? '' : formatValue(result.bound);
}

function row({ name, seconds, results, hint }: Comparison): string[] {
  const of = (entrant: Entrant): Result | undefined => results.find((result) => result.entrant === entrant);
  const winners = winnersOver(results);
  return [
    name,
    `${seconds} s`,
    ...[of('Safeberth'), of('CP-SAT')].flatMap((result) => [valueCell(result), boundCell(result)]),
    hint ?? '',
    ...[of('annealer'), of('METIS'), of('METIS, one run')].map(valueCell),
    winners.length > 0 ? `**${winners.join('; ')}**` : '',
  ];
}

export function peersSection(
  { versions, skipped, comparisons }: PeerResults,
  { threads, seed }: PeerSettings,
): string {
  const losses = comparisons.filter(({ results }) => winnersOver(results).length > 0).length;
  return paragraphs(
    '## Beside the peers',
    [
      `Threads for each method: ${threads}. Generated problems have seed ${seed}. Lower is better.`,
      "Safeberth's time is the whole command's. CP-SAT's leaves out building its model and finding its start.",
      'The cell of a peer that is missing or cannot express the problem is empty.',
    ].join('\n'),
    versions.length > 0 && `Versions: ${versions.join('; ')}.`,
    markdownTable(HEADER, comparisons.map(row)),
    `A peer has a better plan on ${losses} of ${comparisons.length} problems.`,
    ...skipped,
  );
}
