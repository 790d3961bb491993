/** Provides the cooling schedule and the acceptance test that the annealing of the coarse problem uses. */
import type { Random } from '../../util/random.js';

export interface TemperatureRange {
  readonly first: number;
  readonly last: number;
}

/** Returns the temperature at one of so many steps of geometric cooling. */
export const temperatureAt = ({ first, last }: TemperatureRange, step: number, steps: number): number =>
  first * (last / first) ** (step / (steps - 1));

/** Draws the largest rise in cost that the Metropolis criterion accepts this time. */
export const drawAcceptedRise = (random: Random, temperature: number): number =>
  -temperature * Math.log(1 - random.next());
