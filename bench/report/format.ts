/** Formats numbers and tables for the report. */
import type { Observation, Ratio } from '../statistics.js';

/** Writes three significant digits, but never fewer than the whole part has. */
export function formatNumber(value: number): string {
  return value.toLocaleString(
    'en-US',
    value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

/** Writes an objective's value with enough digits to tell close ones apart. */
export function formatValue(value: number | undefined): string {
  if (value === undefined || Number.isNaN(value)) return 'no plan';
  return value.toLocaleString(
    'en-US',
    value < 1e5 ? { maximumSignificantDigits: 6 } : { maximumFractionDigits: 0 },
  );
}

export function formatObservation({ value, censored }: Observation): string {
  return `${censored ? '≥ ' : ''}${formatNumber(value)}`;
}

export function formatRatio(ratio: Ratio | undefined): string {
  if (!ratio) return 'not run';
  if (ratio.relation === '?') return 'unknown';
  return `${ratio.relation === '=' ? '' : `${ratio.relation} `}${formatNumber(ratio.value)}×`;
}

export function formatDuration(milliseconds: number): string {
  return milliseconds < 1000 ? `${formatNumber(milliseconds)} ms` : `${formatNumber(milliseconds / 1000)} s`;
}

export function formatMemory(bytes: number): string {
  return `${formatNumber(bytes / 1e6)} MB`;
}

/** Pads the cells, so that the table reads well in a terminal too. */
export function markdownTable(header: string[], rows: string[][]): string {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return [header, rule, ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
