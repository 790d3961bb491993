/** A report as sections and blocks, whatever it is written as. Every text in it is plain text. */
import type { Scene } from '../diagram/scene.js';
import type { Bar } from '../gauges.js';
import type { Markup } from '../markup.js';
import type { Tone } from '../page.js';

/** Something that is wrong, and must stand out. */
export interface Alarm {
  readonly alarm: string;
}

export type Cell = string | Bar | Alarm;

export interface Item {
  readonly text: string;
  readonly notes?: readonly string[];
}

export type Block =
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly Item[]; readonly isNumbered?: boolean }
  | { readonly kind: 'table'; readonly head: readonly string[]; readonly rows: readonly (readonly Cell[])[] }
  | { readonly kind: 'diagram'; readonly scene: Scene }
  /** A table beside it says the same, so a format without pictures leaves it out. */
  | { readonly kind: 'chart'; readonly svg: Markup };

export interface Section {
  readonly heading: string;
  readonly blocks: readonly Block[];
}

export interface Verdict {
  readonly tone: Tone;
  readonly word: string;
  readonly text: string;
}

export interface Report {
  readonly title: string;
  readonly source?: string;
  readonly verdict: Verdict;
  readonly sections: readonly Section[];
}

export const text = (words: string): Block => ({ kind: 'text', text: words });

export const table = (head: readonly string[], rows: readonly (readonly Cell[])[]): Block[] =>
  rows.length > 0 ? [{ kind: 'table', head, rows }] : [];

export const list = (items: readonly Item[], isNumbered = false): Block[] =>
  items.length > 0 ? [{ kind: 'list', items, isNumbered }] : [];

/** Nothing, if there are no blocks. */
export const section = (heading: string, blocks: readonly Block[]): Section[] =>
  blocks.length > 0 ? [{ heading, blocks }] : [];
