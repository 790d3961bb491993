/** States each objective as a sum of terms, so that the enumeration can add them up while it decides. */
import { divideRoundingUp } from '../../support/enumerator.js';
import { countMoves } from '../../support/optima.js';

const inUnits = (amount) => Number(amount) / 1000;
const overheadOf = (resource) => ({
  replica: ({ sizes, needs }) => inUnits(sizes[resource] - needs[resource]),
});

/**
 * There is one row for each objective, and each of its keys is optional. `control` is paid for a switchable control
 * that is on, `server` for a server in use, `replica` for a replica, `flow` for a flow on a link, and `component` for
 * the servers of a component, now and in the earlier plan. `peak` names a resource, whose highest load is the value.
 */
export const OBJECTIVE_TERMS = {
  controls: { control: () => 1 },
  servers: { server: () => 1 },
  cost: {
    control: ({ cost = 0 }) => cost,
    server: ({ cost = 0 }) => cost,
    flow: ({ host: { trafficCost = 0 }, sizes }) => trafficCost * inUnits(sizes.bandwidth),
  },
  energy: {
    server: ({ power }) => power?.idle ?? 0,
    replica: ({ host: { power }, sizes, capacity: { cpu } }) =>
      power && cpu > 0n ? ((power.peak - power.idle) * Number(sizes.cpu)) / Number(cpu) : 0,
  },
  traffic: { flow: ({ sizes }) => inUnits(sizes.bandwidth) },
  latency: { flow: ({ host: { latency = 0 }, parts }) => latency / parts },
  downtime: { replica: ({ host: { availability = 1 } }) => Math.round((1 - availability) * 1e9) / 1e9 },
  moves: { component: (now, before) => countMoves(before, now) },
  fragility: { component: (now) => (now.length > 1 && now.every((server) => server === now[0]) ? 1 : 0) },
  'overhead.cpu': overheadOf('cpu'),
  'overhead.gpu': overheadOf('gpu'),
  'overhead.bandwidth': {
    flow: ({ sizes, needs, parts }) =>
      inUnits(sizes.bandwidth - divideRoundingUp(needs.bandwidth, BigInt(parts))),
  },
  'peak.cpu': { peak: 'cpu' },
  'peak.gpu': { peak: 'gpu' },
  'peak.bandwidth': { peak: 'bandwidth' },
};
