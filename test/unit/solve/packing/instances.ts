// Packing problems, and search states for them.
import { loadProblem } from '../../../../src/model/load/load.js';
import { goalFor } from '../../../../src/solve/core/goal.js';
import { SearchState } from '../../../../src/solve/local-search/state.js';
import { presolve } from '../../../../src/solve/presolve/presolve.js';
import { groupBy, range, sumOf } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';

export const numbered = (prefix, entries) =>
  Object.fromEntries(entries.map((entry, at) => [prefix + at, entry]));

/** Presolves a document for its own objectives. */
export function presolved(document) {
  const { problem } = loadProblem([{ data: document }]);
  return presolve(problem, goalFor(problem, document.minimize ?? [], {}, { optionName: (name) => name }));
}

export function stateWith(instance, servers) {
  const state = new SearchState(instance, []);
  servers.forEach((server, replica) => state.move(replica, server));
  state.commit();
  return state;
}

/**
 * Plants a plan, and gives each server at most `slack` more than its load in each resource. The processes form services
 * that keep apart, and a service must be near each other one that the plan has in all of its racks.
 */
export function fullMachines({ servers, processes, resources, slack }, seed) {
  const random = new Random(seed);
  const rackOf = (server) => server % 4;
  const all = range(processes).map((at) => ({
    name: `p${at}`,
    server: at % servers,
    service: Math.floor(at / servers) * servers + random.below(servers / 4),
    needs: range(resources).map(() => 1 + Math.floor(1000 * random.next() ** 3)),
  }));
  const capacityOf = (server) =>
    range(resources).map((r) => {
      const load = sumOf(all, (each) => (each.server === server ? each.needs[r] : 0));
      return Math.ceil(load * (1 + slack * random.next()));
    });
  const services = [...groupBy(all, ({ service }) => service).values()];
  const names = (service) => service.map(({ name }) => name);
  const covers = (targets, { server }) => targets.some((each) => rackOf(each.server) === rackOf(server));
  const near = services
    .slice(0, 3)
    .flatMap((targets) =>
      services
        .filter((service) => service !== targets && service.every((each) => covers(targets, each)))
        .flatMap((service) => service.map(({ name }) => ({ near: name, to: names(targets), by: 'rack' }))),
    );
  const apart = services.filter(({ length }) => length > 1).map((service) => ({ apart: names(service) }));
  return {
    components: Object.fromEntries(all.map(({ name, needs }) => [name, { needs: numbered('r', needs) }])),
    servers: numbered(
      'm',
      range(servers).map((at) => ({
        capacity: numbered('r', capacityOf(at)),
        labels: { rack: `k${rackOf(at)}` },
      })),
    ),
    rules: numbered('rule', [...apart, ...near]),
  };
}
