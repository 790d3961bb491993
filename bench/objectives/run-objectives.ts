import { drains } from './drains.js';
import { generatedPacking, publicPacking } from './packing.js';
import type { Part } from './part.js';
import { fewestControls } from './proofs.js';

export interface ObjectiveSettings {
  seeds: number[];
  withPacking: boolean;
  /** In seconds. */
  proofLimit: number;
  fleetSize: number;
}

const SEEDS_PER_FAMILY = 5;

export async function runObjectives({
  seeds,
  withPacking,
  proofLimit,
  fleetSize,
}: ObjectiveSettings): Promise<Part[]> {
  const packing = withPacking ? [publicPacking(), generatedPacking(seeds.slice(0, SEEDS_PER_FAMILY))] : [];
  return [...packing, drains(fleetSize, seeds.length, seeds[0]), await fewestControls(seeds, proofLimit)];
}
