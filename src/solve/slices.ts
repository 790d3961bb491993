import type { Race } from './race.js';

/** How long work on the caller's thread may keep it from timers, signals and the solvers' messages. */
const SLICE_MS = 5;

/** A timer waits a millisecond or more, so it serves only where there is nothing better. */
const defer: (resume: (value: unknown) => void) => unknown = globalThis.setImmediate ?? setTimeout;

/** Lets other tasks run. */
export function pause(): Promise<unknown> {
  return new Promise(defer);
}

/** Runs steps to their end and gives their result, unless the race is over first. */
export async function runInSlices<T>(steps: Generator<void, T>, race: Race): Promise<T | undefined> {
  for (let sliceEnd = performance.now() + SLICE_MS; !race.isOver();) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await pause();
    sliceEnd = performance.now() + SLICE_MS;
  }
  return undefined;
}
