// Builds layouts and graphs for the tests of partitioning.
import { objectiveNamed } from '../../../../src/model/objectives.js';
import { linearCostsOf } from '../../../../src/solve/core/objective-costs.js';
import { SearchState } from '../../../../src/solve/local-search/state.js';
import { PartitionLayout } from '../../../../src/solve/partitioning/model/layout.js';
import { PartitionModel } from '../../../../src/solve/partitioning/model/partition-model.js';
import { ReplicaGroups } from '../../../../src/solve/partitioning/model/replica-groups.js';
import { range } from '../../../../src/util/collections.js';

export const table = (prefix, entries) =>
  Object.fromEntries(entries.map((entry, at) => [prefix + at, entry]));

/** The first name is the objective, and the others are terms that could be limited. */
export function modelOf(instance, names) {
  const terms = names.map((name) =>
    linearCostsOf(objectiveNamed(name), instance.problem, instance.goal.earlier),
  );
  return PartitionModel.build(new SearchState(instance, []), terms);
}

export const groupsOf = (model, servers) => new ReplicaGroups(model).readServers(Int32Array.from(servers));

export const layoutOf = (model, groups) =>
  new PartitionLayout(
    model,
    groups,
    model.terms.map(() => 1),
  );

export const randomServers = (model, random) =>
  Array.from(model.componentOf, (component) => random.pick(model.candidates[component].list));

/** Lists each replica's server. */
export function serversOf({ model, placed }) {
  return range(model.components).flatMap((component) =>
    range(model.servers).flatMap((server) => Array(placed.countOn(component, server)).fill(server)),
  );
}

/** Returns the edges of a grid, whose vertices are numbered row by row. */
export const gridEdges = (rows, columns) =>
  range(rows * columns).flatMap((at) => [
    ...(at % columns > 0 ? [[at - 1, at]] : []),
    ...(at >= columns ? [[at - columns, at]] : []),
  ]);

/** Each edge is two vertices and an optional weight. */
export function graphOf(
  vertices,
  edges,
  sizes = range(vertices).map(() => 1),
  kinds = range(vertices).map(() => 0),
) {
  const lists = range(vertices).map(() => []);
  for (const [a, b, weight = 1] of edges) {
    lists[a].push([b, weight]);
    lists[b].push([a, weight]);
  }
  const firstEdge = new Int32Array(vertices + 1);
  lists.forEach((list, at) => (firstEdge[at + 1] = firstEdge[at] + list.length));
  return {
    vertices,
    firstEdge,
    neighbours: Int32Array.from(lists.flat(), ([other]) => other),
    weights: Float64Array.from(lists.flat(), ([, weight]) => weight),
    sizes: Float64Array.from(sizes),
    kinds: Int32Array.from(kinds),
  };
}

export const blocksOf = (capacities, more = {}) => ({
  count: capacities.length,
  scales: Float64Array.of(1),
  capacities: Float64Array.from(capacities),
  allows: new Uint8Array(capacities.length).fill(1),
  zoneOf: new Int32Array(capacities.length),
  zones: 1,
  distances: Float64Array.of(1),
  ...more,
});

/** Runs a generator to its end, and returns its result. */
export function finish(steps) {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}
