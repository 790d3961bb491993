/** Supplies problems that a method solves before it is timed, so that its code is compiled. */
import { trees, type TreesProblem } from '../problems/trees.js';
import type { Point } from './experiments.js';
import type { ComparedMethod } from './method.js';

export interface WarmUp {
  seconds: number;
  /** This is above every measured seed. */
  firstSeed: number;
}

const EASY_POINTS: Point[] = [
  { components: 30, servers: 30 },
  { components: 50, servers: 30 },
  { components: 30, servers: 100 },
];

/** Each method is quick at its sizes, so that the time goes into many calls and none overruns it by much. */
const POINTS: Record<ComparedMethod, Point[]> = {
  safeberth: EASY_POINTS,
  clingo: EASY_POINTS,
  article: [{ components: 8, servers: 5 }],
};

/** Yields problems until the time is up. */
export function* warmUpProblems(
  method: ComparedMethod,
  { seconds, firstSeed }: WarmUp,
): Generator<TreesProblem> {
  const end = performance.now() + seconds * 1000;
  for (let seed = firstSeed; performance.now() < end; seed++) {
    for (const { components, servers } of POINTS[method]) yield trees(components, servers, seed);
  }
}
