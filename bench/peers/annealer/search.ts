/** Defines what the annealers have in common. */
import type { Random } from '../../problems/random.js';

/** Returns the share of the time or the steps that is spent. It is called once for each batch of steps. */
export type Progress = () => number;

export const STEPS_A_BATCH = 10_000;

/** This is the Metropolis criterion. */
export const accepts = (worsening: number, temperature: number, draw: Random): boolean =>
  worsening <= 0 || (worsening < 20 * temperature && draw.fraction() < Math.exp(-worsening / temperature));
