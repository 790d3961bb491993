// This thread anneals from one seed until its time is up, and posts what it found.
import { parentPort, workerData } from 'node:worker_threads';
import type { PlainProblem } from '../plain-problem.js';
import { anneal } from './anneal.js';

export interface AnnealingJob {
  problem: PlainProblem;
  seed: number;
  seconds: number;
}

const { problem, seed, seconds } = workerData as AnnealingJob;
const start = performance.now();
parentPort?.postMessage(anneal(problem, seed, () => (performance.now() - start) / (1000 * seconds)));
