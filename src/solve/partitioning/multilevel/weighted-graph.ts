/** Defines the plain graph that multilevel partitioning works on, and the blocks that its vertices go into. */

export interface WeightedGraph {
  readonly vertices: number;
  /** A vertex's edges begin at `firstEdge[vertex]`. Each edge is listed from both ends. */
  readonly firstEdge: Int32Array;
  readonly neighbours: Int32Array;
  /** An edge with a negative weight keeps its ends apart. */
  readonly weights: Float64Array;
  /** The sizes are indexed by `vertex * resources + resource`. */
  readonly sizes: Float64Array;
  /** Vertices of one kind may go into the same blocks. */
  readonly kinds: Int32Array;
}

/** A vertex of this kind may go into any block. */
export const ANYWHERE = 0;

export interface Blocks {
  readonly count: number;
  /** For each resource, this factor makes its amounts comparable with those of the others. */
  readonly scales: Float64Array;
  /** The capacities are indexed by `block * resources + resource`. */
  readonly capacities: Float64Array;
  /** This is indexed by `kind * count + block`. */
  readonly allows: Uint8Array;
  readonly zoneOf: Int32Array;
  readonly zones: number;
  /** An edge between two blocks costs its weight times this, which is indexed by `zone * zones + zone`. */
  readonly distances: Float64Array;
}

/** Counts effort, in edges that have been looked at. */
export interface VisitCounter {
  visits: number;
}

export const distanceBetween = ({ zoneOf, zones, distances }: Blocks, a: number, b: number): number =>
  a === b ? 0 : distances[zoneOf[a] * zones + zoneOf[b]];

/** Returns what the edges between blocks cost. */
export function cutCost(graph: WeightedGraph, blocks: Blocks, blockOf: Int32Array): number {
  const { vertices, firstEdge, neighbours, weights } = graph;
  let cost = 0;
  for (let vertex = 0; vertex < vertices; vertex++)
    for (let edge = firstEdge[vertex]; edge < firstEdge[vertex + 1]; edge++)
      cost += weights[edge] * distanceBetween(blocks, blockOf[vertex], blockOf[neighbours[edge]]);
  return cost / 2;
}

/** Sums a table with so many columns, such as the sizes of a graph, over its rows. */
export function columnSums(table: Float64Array, columns: number): Float64Array {
  const sums = new Float64Array(columns);
  for (let at = 0; at < table.length; at++) sums[at % columns] += table[at];
  return sums;
}

/**
 * Merges the vertices that have the same entry in `mergedInto`, and leaves out those whose entry is negative. The
 * vertices that merge must be of one kind, or of the kind ANYWHERE.
 */
export function contract(graph: WeightedGraph, mergedInto: Int32Array, vertices: number): WeightedGraph {
  const resources = graph.sizes.length / graph.vertices;
  const firstMember = new Int32Array(vertices).fill(-1);
  const nextMember = new Int32Array(graph.vertices);
  let mostEdges = 0;
  for (let member = 0; member < graph.vertices; member++) {
    if (mergedInto[member] < 0) continue;
    nextMember[member] = firstMember[mergedInto[member]];
    firstMember[mergedInto[member]] = member;
    mostEdges += graph.firstEdge[member + 1] - graph.firstEdge[member];
  }
  const firstEdge = new Int32Array(vertices + 1);
  const neighbours = new Int32Array(mostEdges);
  const weights = new Float64Array(mostEdges);
  const sizes = new Float64Array(vertices * resources);
  const kinds = new Int32Array(vertices);
  const latestEdgeTo = new Int32Array(vertices).fill(-1);
  let edges = 0;
  for (let vertex = 0; vertex < vertices; vertex++) {
    for (let member = firstMember[vertex]; member >= 0; member = nextMember[member]) {
      for (let r = 0; r < resources; r++)
        sizes[vertex * resources + r] += graph.sizes[member * resources + r];
      if (graph.kinds[member] !== ANYWHERE) kinds[vertex] = graph.kinds[member];
      for (let edge = graph.firstEdge[member], end = graph.firstEdge[member + 1]; edge < end; edge++) {
        const other = mergedInto[graph.neighbours[edge]];
        if (other < 0 || other === vertex) continue;
        if (latestEdgeTo[other] < firstEdge[vertex]) neighbours[(latestEdgeTo[other] = edges++)] = other;
        weights[latestEdgeTo[other]] += graph.weights[edge];
      }
    }
    firstEdge[vertex + 1] = edges;
  }
  return {
    vertices,
    firstEdge,
    neighbours: neighbours.subarray(0, edges),
    weights: weights.subarray(0, edges),
    sizes,
    kinds,
  };
}

/** Returns the graph on some of the vertices, which it numbers in their order. */
export function subgraph(graph: WeightedGraph, members: readonly number[]): WeightedGraph {
  const positions = new Int32Array(graph.vertices).fill(-1);
  members.forEach((member, at) => (positions[member] = at));
  return contract(graph, positions, members.length);
}

/** Makes one block of each list of blocks. It allows what any of them allows, and is in the zone of the first. */
export function mergeBlocks(blocks: Blocks, lists: readonly (readonly number[])[]): Blocks {
  const resources = blocks.scales.length;
  const kinds = blocks.allows.length / blocks.count;
  const count = lists.length;
  const capacities = new Float64Array(count * resources);
  const allows = new Uint8Array(kinds * count);
  lists.forEach((list, merged) => {
    for (const block of list) {
      for (let r = 0; r < resources; r++)
        capacities[merged * resources + r] += blocks.capacities[block * resources + r];
      for (let kind = 0; kind < kinds; kind++)
        allows[kind * count + merged] |= blocks.allows[kind * blocks.count + block];
    }
  });
  return {
    ...blocks,
    count,
    capacities,
    allows,
    zoneOf: Int32Array.from(lists, ([first]) => blocks.zoneOf[first]),
  };
}
