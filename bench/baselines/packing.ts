import type { PackingProblem } from '../problems/packing.js';

export interface Packing {
  /** By component, then by resource. */
  sizes: number[][];
  servers: { capacity: number[]; cost: number }[];
}

/** In whole thousandths, so that sums are exact. */
export function readPacking({ defaults, components, servers, minimize }: PackingProblem): Packing {
  const resources = Object.keys(Object.values(components)[0].needs);
  const row = (amounts: Record<string, number> = {}): number[] =>
    resources.map((each) => Math.round(1000 * (amounts[each] ?? 0)));
  return {
    sizes: Object.values(components).map(({ needs }) => row(needs)),
    servers: Object.values(servers).map(({ capacity, cost = 0 }) => ({
      capacity: row(capacity ?? defaults?.servers.capacity),
      cost: minimize[0] === 'cost' ? cost : 1,
    })),
  };
}

/** The largest component first, each on the first server with room; the servers with most room for their cost first. */
export function firstFitDecreasing({ sizes, servers }: Packing): number | undefined {
  const demand = sizes[0].map((_, r) => sizes.reduce((sum, size) => sum + size[r], 0));
  const bulk = (amounts: number[]): number => amounts.reduce((sum, amount, r) => sum + amount / demand[r], 0);
  const ranked = servers
    .map(({ capacity, cost }) => ({ room: [...capacity], cost, isUsed: false }))
    .sort((a, b) => bulk(b.room) / b.cost - bulk(a.room) / a.cost);
  for (const size of sizes.toSorted((a, b) => bulk(b) - bulk(a))) {
    const server = ranked.find(({ room }) => size.every((amount, r) => amount <= room[r]));
    if (!server) return undefined;
    size.forEach((amount, r) => (server.room[r] -= amount));
    server.isUsed = true;
  }
  return ranked.reduce((sum, { cost, isUsed }) => sum + (isUsed ? cost : 0), 0);
}
