/** Runs the annealer that suits the objective, from first-fit decreasing. */
import { firstFitDecreasing } from '../../baselines/packing.js';
import { random } from '../../problems/random.js';
import type { Found, PlainProblem } from '../plain-problem.js';
import { annealPacking, annealToFit } from './packing.js';
import type { Progress } from './search.js';
import { annealTraffic } from './traffic.js';

/** Returns undefined if it finds no valid placement. */
export function anneal(problem: PlainProblem, seed: number, progress: Progress): Found | undefined {
  const draw = random(seed);
  const start = firstFitDecreasing(problem) ?? annealToFit(problem, draw, progress);
  const search = problem.objective === 'traffic' ? annealTraffic : annealPacking;
  return start && search(problem, start, draw, progress);
}
