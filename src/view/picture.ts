/** What our SVG pictures share: colours, type, and the room that a text takes. */
import { type Content, element, legible, Markup } from './markup.js';

export const FONT = { title: 13, small: 11 } as const;
export const LINE_HEIGHT = 15;

const LIGHT = {
  paper: '#ffffff',
  zone: '#f3f5f8',
  box: '#ffffff',
  chip: '#eef2f8',
  edge: '#7d8899',
  track: '#dfe4ec',
  ink: '#1b2430',
  faint: '#535f70',
  load: '#3f6fc4',
  overhead: '#d98412',
  good: '#17703f',
  goodFill: '#e6f5ec',
  bad: '#b3261e',
  badFill: '#fdecea',
};
type Palette = typeof LIGHT;
const DARK: Palette = {
  paper: '#14181f',
  zone: '#1b212b',
  box: '#222a36',
  chip: '#2d3746',
  edge: '#8793a5',
  track: '#3a4556',
  ink: '#e8ecf2',
  faint: '#aab4c3',
  load: '#7aa5f0',
  overhead: '#f0b050',
  good: '#6fd79a',
  goodFill: '#1b3829',
  bad: '#ff9c94',
  badFill: '#45211f',
};

/** Rules for both schemes. Paper is always light. The colours are literal, since few viewers of SVG know variables. */
export const inBothSchemes = (rules: (palette: Palette) => string): string =>
  `${rules(LIGHT)}@media screen and (prefers-color-scheme:dark){${rules(DARK)}}`;

/** The palette as CSS variables, for pages. */
export const PAGE_COLOURS = inBothSchemes(
  (palette) =>
    `:root{${Object.entries(palette)
      .map(([name, colour]) => `--${name}:${colour}`)
      .join(';')}}`,
);

const STYLE =
  `.sb{font:${FONT.small}px Inter,"Segoe UI",Helvetica,Arial,sans-serif}.sb text{white-space:pre}` +
  `.sb .title{font-size:${FONT.title}px;font-weight:600}.sb .wire{fill:none;stroke-width:1.2}` +
  '.sb .wire.protected,.sb .wire.amiss{stroke-width:2.4}.sb .amiss{stroke-dasharray:7 3}' +
  '.sb .wire.local{stroke-dasharray:1 4;stroke-linecap:round}.sb .loud{font-weight:700}' +
  inBothSchemes(
    (c) =>
      `.sb text{fill:${c.ink}}.sb .faint{fill:${c.faint}}.sb .paper{fill:${c.paper}}.sb .good{fill:${c.good}}` +
      `.sb .bad{fill:${c.bad}}.sb .zone{fill:${c.zone};stroke:${c.track}}.sb .box{fill:${c.box};stroke:${c.edge}}` +
      `.sb .tag{fill:${c.paper};stroke:${c.track}}.sb .chip{fill:${c.chip};stroke:${c.edge}}.sb .chip.protected{fill:${c.goodFill};stroke:${c.good}}` +
      `.sb .chip.amiss{fill:${c.badFill};stroke:${c.bad}}.sb .box.cited,.sb .chip.cited{stroke:${c.bad};stroke-width:1.8}` +
      `.sb .wire{stroke:${c.edge}}.sb .wire.protected{stroke:${c.good}}.sb .wire.amiss{stroke:${c.bad}}` +
      `.sb .track{fill:${c.track}}.sb .load{fill:${c.load}}.sb .overhead{fill:${c.overhead}}.sb .grid{stroke:${c.track}}` +
      `.sb .open{fill:${c.paper};stroke:${c.load};stroke-width:2}.sb .shackle{fill:none;stroke:${c.good};stroke-width:1.4}`,
  );

/** In ems. They err on the wide side, since the viewer's fonts are not known. */
function widthOf(character: string): number {
  if (/[iljI.,:;'|! ]/.test(character)) return 0.33;
  if (/[ftr()[\]/\\-]/.test(character)) return 0.42;
  if (/[mwMW@%…<>&#×=+~]/.test(character)) return 0.95;
  if (/\p{Lu}/u.test(character)) return 0.74;
  return character < '\u0590' ? 0.63 : 1.05;
}

export function textWidth(text: string, isTitle = false): number {
  let ems = 0;
  for (const character of legible(text)) ems += widthOf(character);
  return Math.ceil(ems * (isTitle ? FONT.title * 1.12 : FONT.small));
}

/** Cut in the middle, since long names tend to differ at their ends. */
export function shortened(text: string, most = 40): string {
  const characters = [...legible(text)];
  if (characters.length <= most) return text;
  return `${characters.slice(0, most - 13).join('')}…${characters.slice(-12).join('')}`;
}

export function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ').map((each) => shortened(each, 60))) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

export const label = (x: number, y: number, text: string, look?: string, anchor?: 'middle' | 'end'): Markup =>
  element('text', { x, y, class: look, 'text-anchor': anchor }, text);

export function picture(title: string, width: number, height: number, ...content: Content[]): Markup {
  const size = { width: Math.ceil(width), height: Math.ceil(height) };
  return element(
    'svg',
    {
      xmlns: 'http://www.w3.org/2000/svg',
      class: 'sb',
      role: 'img',
      'aria-label': title,
      ...size,
      viewBox: `0 0 ${size.width} ${size.height}`,
    },
    element('style', {}, new Markup(STYLE)),
    element('rect', { class: 'paper', ...size }),
    content,
  );
}
