/** Takes one step of simulated annealing among valid plans: a move, and then repairs for whatever it violated. */
import type { Random } from '../../util/random.js';
import type { Annealer } from './annealer.js';
import type { SearchState } from './state.js';

const MAX_REPAIRS = 24;
/** Repairs are given up once the value is this many typical costs above what would be accepted. */
const MAX_OVERSHOOT = 1;

export interface Searcher {
  readonly state: SearchState;
  readonly annealer: Annealer;
  readonly random: Random;
}

/** This is a value that follows the state, and that one decision changes by about `typicalCost`. */
export interface TrackedValue {
  readonly value: number;
  readonly typicalCost: number;
}

/** The state must be valid, and stays so. Returns whether the step was kept. */
export function takeValidStep(
  { state, annealer, random }: Searcher,
  tracked: TrackedValue,
  temperature: number,
  move: () => void,
): boolean {
  const { violations } = state;
  // This is the Metropolis criterion, with the random number drawn first so that repairs can stop early.
  const threshold = tracked.value + 1e-9 * tracked.typicalCost - temperature * Math.log(1 - random.next());
  move();
  for (let repairs = 0; !violations.isEmpty && repairs < MAX_REPAIRS; repairs++) {
    if (tracked.value > threshold + (repairs > 0 ? MAX_OVERSHOOT * tracked.typicalCost : 0)) break;
    const mark = state.mark();
    const before = state.augmentedCost;
    annealer.moves.repair(random.pick(violations.violated));
    if (!violations.isEmpty && state.augmentedCost > before + 0.1) state.undo(mark);
    else annealer.placer.dropUnneededControls(mark);
  }
  const isKept = violations.isEmpty && tracked.value <= threshold;
  if (isKept) state.commit();
  else state.undo();
  state.otherWork += 2;
  return isKept;
}
