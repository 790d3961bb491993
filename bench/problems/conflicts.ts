// Problems with no plan, for a known cause.
import type { ProblemDocument } from 'safeberth';
import { fleet } from './fleet.js';
import { range } from './random.js';

/** Two more components, tied to different kinds of site, with sensitive traffic that no link between those protects. */
export function fleetWithConflict(servers: number, seed: number): ProblemDocument {
  const { problem } = fleet(servers, seed);
  const tiedTo = (kind: string): object => ({ needs: { cpu: '100m', memory: '128Mi' }, where: { kind } });
  return {
    ...problem,
    components: { ...problem.components, vault: tiedTo('private'), gateway: tiedTo('plain') },
    connectors: { ...problem.connectors, 'vault -- gateway': { bandwidth: '1M', sensitive: true } },
  };
}

/** One replica more than there are servers, each of which it fills. */
export function oneTooMany(servers: number): ProblemDocument {
  return {
    components: { worker: { needs: { cpu: 4 }, replicas: servers + 1 } },
    servers: Object.fromEntries(range(servers).map((index) => [`node${index}`, { capacity: { cpu: 4 } }])),
  };
}
