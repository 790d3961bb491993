/** Draws the boxes, whiskers and marks of a box plot. */
import type { ComparedMethod } from '../grid/method.js';
import { countOutcome, isDecided, timeQuantile, wasRun, type Run } from '../grid/results.js';
import { element, line, text, verticalText } from './svg.js';

export const BOX_WIDTH = 18;

/** The fills are solid, hatched and hollow, so that the methods differ without colour too. */
const STYLES: Record<ComparedMethod, { stroke: string; fill: string }> = {
  safeberth: { stroke: '#005a8c', fill: '#56b4e9' },
  clingo: { stroke: '#b34700', fill: 'url(#hatched)' },
  article: { stroke: '#333333', fill: '#ffffff' },
};

/** This belongs in the picture's `defs`. */
export const HATCHING = element(
  'pattern',
  { id: 'hatched', width: 4, height: 4, patternUnits: 'userSpaceOnUse', patternTransform: 'rotate(45)' },
  element('rect', { width: 4, height: 4, fill: '#fff3e6' }) +
    element('rect', { width: 1.5, height: 4, fill: '#e68a2e' }),
);

export function box(method: ComparedMethod, x: number, top: number, height: number): string {
  return element('rect', { x: x - BOX_WIDTH / 2, y: top, width: BOX_WIDTH, height, ...STYLES[method] });
}

/** Each method has a shape of its own, which still tells them apart where a box is too flat to show its fill. */
export function medianMark(method: ComparedMethod, x: number, y: number): string {
  const { stroke } = STYLES[method];
  const style = { stroke, fill: method === 'article' ? '#ffffff' : stroke };
  const shapes: Record<ComparedMethod, string> = {
    safeberth: element('circle', { cx: x, cy: y, r: 3, ...style }),
    clingo: element('path', { d: `M${x.toFixed(1)} ${(y - 4).toFixed(1)}l4 4l-4 4l-4 -4z`, ...style }),
    article: element('rect', { x: x - 3, y: y - 3, width: 6, height: 6, ...style }),
  };
  return line(x - BOX_WIDTH / 2, y, x + BOX_WIDTH / 2, y, { stroke, 'stroke-width': 2 }) + shapes[method];
}

/** Draws a triangle that stands on (x, y). */
export function timeOutMark(x: number, y: number, fill: string): string {
  return element('path', { d: `M${(x - 5).toFixed(1)} ${y.toFixed(1)}h10l-5 -9z`, fill });
}

/** Draws one method's runs at one point, centred on `x`. `yOf` maps milliseconds to a height. `floor` is the x axis. */
export function runMarks(
  method: ComparedMethod,
  runs: Run[],
  x: number,
  yOf: (milliseconds: number) => number,
  floor: number,
): string[] {
  const { stroke } = STYLES[method];
  if (!wasRun(runs)) return [verticalText(x + 4, floor - 8, 'not run', { fill: '#666666', 'font-size': 12 })];

  const marks: string[] = [];
  const skipped = countOutcome(runs, 'skipped');
  if (skipped > 0) {
    // Quartiles of part of the seeds would mislead, so the runs that finished are shown one by one.
    for (const { milliseconds } of runs.filter(isDecided)) {
      marks.push(element('circle', { cx: x, cy: yOf(milliseconds), r: 2.5, stroke, fill: 'none' }));
    }
  } else {
    const [least, lower, median, upper, most] = [0, 0.25, 0.5, 0.75, 1].map((fraction) =>
      yOf(timeQuantile(runs, fraction).value),
    );
    marks.push(
      line(x, least, x, most, { stroke }),
      ...[least, most].map((y) => line(x - 4, y, x + 4, y, { stroke })),
      box(method, x, upper, lower - upper),
      medianMark(method, x, median),
    );
  }

  const timedOut = runs.filter(({ outcome }) => outcome === 'timed out');
  if (timedOut.length > 0) {
    const y = yOf(timedOut[0].milliseconds) - 4;
    const share = `${timedOut.length}/${runs.length - skipped}`;
    const style = { fill: stroke, 'font-size': 10, 'text-anchor': 'middle' };
    marks.push(timeOutMark(x, y, stroke), text(x, y - 12, share, style));
  }
  return marks;
}
