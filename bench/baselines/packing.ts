/** Reads a vector bin packing problem, and solves it greedily. */
import type { PackingProblem } from '../problems/packing.js';

export interface Packing {
  /** The sizes are indexed by component, and then by resource. */
  sizes: number[][];
  servers: { capacity: number[]; cost: number }[];
}

/** Reads the amounts as whole thousandths, so that sums are exact. */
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

/**
 * Puts each component, the largest first, on the first server that has room. The servers with the most capacity for
 * their cost come first. Returns each component's server, or undefined if one fits nowhere.
 */
export function firstFitDecreasing({ sizes, servers }: Packing): number[] | undefined {
  const demand = sizes[0].map((_, r) => sizes.reduce((sum, size) => sum + size[r], 0) || Infinity);
  const normalisedSize = (amounts: number[]): number =>
    amounts.reduce((sum, amount, r) => sum + amount / demand[r], 0);
  const ranked = servers
    .map(({ capacity, cost }, index) => ({ room: [...capacity], cost, index }))
    .sort((a, b) => normalisedSize(b.room) / b.cost - normalisedSize(a.room) / a.cost);
  const hosts = sizes.map(() => 0);
  for (const [item, size] of [...sizes.entries()].sort(
    (a, b) => normalisedSize(b[1]) - normalisedSize(a[1]),
  )) {
    const server = ranked.find(({ room }) => size.every((amount, r) => amount <= room[r]));
    if (!server) return undefined;
    size.forEach((amount, r) => (server.room[r] -= amount));
    hosts[item] = server.index;
  }
  return hosts;
}

/** Adds up the costs of the servers that host something. */
export const packingCost = ({ servers }: Packing, hosts: Iterable<number>): number =>
  [...new Set(hosts)].reduce((sum, host) => sum + servers[host].cost, 0);
