/** A review as a diagram or a report, in the format that is asked for. */
import { InputError } from '../model/diagnostic.js';
import { listed } from '../model/wording.js';
import type { Spell } from '../solve/options.js';
import type { SceneOptions } from '../view/diagram/scene.js';
import { toSvg } from '../view/diagram/svg.js';
import { toDot, toMermaid } from '../view/diagram/text-formats.js';
import { composeReport, type Review, sceneOf } from '../view/report/compose.js';
import { toHtml } from '../view/report/html.js';
import { toMarkdown } from '../view/report/markdown.js';

export const DIAGRAM_FORMATS = ['svg', 'dot', 'mermaid'] as const;
export const REPORT_FORMATS = ['html', 'markdown'] as const;

export interface DiagramStyle extends SceneOptions {
  /** Default `svg`. */
  readonly format?: (typeof DIAGRAM_FORMATS)[number];
}

export interface ReportStyle extends SceneOptions {
  /** Default `html`. */
  readonly format?: (typeof REPORT_FORMATS)[number];
  /** Markdown lists everything too. */
  readonly all?: boolean;
}

export function vetFormat(format: string | undefined, formats: readonly string[], spell: Spell): void {
  if (format === undefined || formats.includes(format)) return;
  throw new InputError([{ message: `${spell('format')} must be ${listed(formats, Infinity, 'or')}.` }]);
}

export async function writeDiagram(review: Review, style: DiagramStyle): Promise<string> {
  const scene = sceneOf(review, style);
  if (style.format === 'dot') return toDot(scene);
  return style.format === 'mermaid' ? toMermaid(scene) : `${(await toSvg(scene)).source}\n`;
}

export async function writeReport(review: Review, style: ReportStyle): Promise<string> {
  const report = composeReport(review, style);
  return style.format === 'markdown' ? toMarkdown(report, style.all ?? false) : toHtml(report);
}
