import { type Blocks, distanceBetween, type VisitCounter, type WeightedGraph } from './weighted-graph.js';

export const NO_BLOCK = -1;

/**
 * Says where a vertex may go:
 *   'fits'      to a neighbour's block that has room for it
 *   'evens'     to a neighbour's block that would be less overloaded than its own is now
 *   'relieves'  to any block, if that lowers the sum of the overloads
 */
export type Admission = 'fits' | 'evens' | 'relieves';

/** So many blocks without a neighbour are considered for a vertex that must leave its own. */
const DISTANT_BLOCKS = 16;

/** Holds each vertex's block and each block's room, and works out the gain of moving a vertex. */
export class Partition {
  /** This is the gain of the move that `findMove` has last returned. */
  gain = 0;
  /** This is the capacity less the load, and is indexed by `block * resources + resource`. */
  private readonly room: Float64Array;
  private readonly resources: number;
  /** For the vertex at hand, these give the weight of its edges into each block, and list those blocks. */
  private readonly connection: Float64Array;
  private readonly isAdjacent: Uint8Array;
  private readonly adjacent: Int32Array;
  private adjacentCount = 0;

  constructor(
    readonly graph: WeightedGraph,
    readonly blocks: Blocks,
    readonly blockOf: Int32Array,
    private readonly counter: VisitCounter,
  ) {
    const resources = (this.resources = blocks.scales.length);
    this.room = blocks.capacities.slice();
    for (let vertex = 0; vertex < graph.vertices; vertex++)
      for (let r = 0; r < resources; r++)
        this.room[blockOf[vertex] * resources + r] -= graph.sizes[vertex * resources + r];
    this.connection = new Float64Array(blocks.count);
    this.isAdjacent = new Uint8Array(blocks.count);
    this.adjacent = new Int32Array(blocks.count);
  }

  move(vertex: number, to: number): void {
    const { resources, room } = this;
    const from = this.blockOf[vertex];
    for (let r = 0; r < resources; r++) {
      const size = this.graph.sizes[vertex * resources + r];
      room[from * resources + r] += size;
      room[to * resources + r] -= size;
    }
    this.blockOf[vertex] = to;
  }

  /** Returns the block's overload, as it would be with the vertex added (+1) or removed (-1). */
  overloadOf(block: number, vertex = 0, sign = 0): number {
    const { resources, room } = this;
    let overload = 0;
    for (let r = 0; r < resources; r++) {
      const excess = sign * this.graph.sizes[vertex * resources + r] - room[block * resources + r];
      if (excess > 0) overload += excess * this.blocks.scales[r];
    }
    return overload;
  }

  totalOverload(): number {
    let total = 0;
    for (let block = 0; block < this.blocks.count; block++) total += this.overloadOf(block);
    return total;
  }

  isOnBoundary(vertex: number): boolean {
    const { blockOf } = this;
    const { firstEdge, neighbours } = this.graph;
    for (let edge = firstEdge[vertex]; edge < firstEdge[vertex + 1]; edge++)
      if (blockOf[neighbours[edge]] !== blockOf[vertex]) return true;
    return false;
  }

  /** Returns the admitted block that gains most for the vertex, or NO_BLOCK. It sets `gain`. */
  findMove(vertex: number, admission: Admission): number {
    const { adjacent, connection, isAdjacent, blocks } = this;
    const from = this.blockOf[vertex];
    this.connect(vertex);
    const distant = admission === 'relieves' ? Math.min(DISTANT_BLOCKS, blocks.count) : 0;
    const row = this.graph.kinds[vertex] * blocks.count;
    let best = NO_BLOCK;
    let least = Infinity;
    for (let at = 0; at < this.adjacentCount + distant; at++) {
      const block = at < this.adjacentCount ? adjacent[at] : (vertex + at) % blocks.count;
      if (block === from || blocks.allows[row + block] === 0) continue;
      const cost = this.costIn(block);
      if (cost >= least || !this.admits(vertex, from, block, admission)) continue;
      best = block;
      least = cost;
    }
    if (best !== NO_BLOCK) this.gain = this.costIn(from) - least;
    this.counter.visits += 2 * (this.adjacentCount + distant);
    while (this.adjacentCount > 0) {
      const block = adjacent[--this.adjacentCount];
      connection[block] = isAdjacent[block] = 0;
    }
    return best;
  }

  private admits(vertex: number, from: number, to: number, admission: Admission): boolean {
    const after = this.overloadOf(to, vertex, 1);
    if (after === 0 || admission === 'fits') return after === 0;
    const ofSource = this.overloadOf(from);
    if (admission === 'evens') return after < ofSource;
    return after - this.overloadOf(to) < (ofSource - this.overloadOf(from, vertex, -1)) * (1 - 1e-9);
  }

  private connect(vertex: number): void {
    const { connection, isAdjacent, blockOf } = this;
    const { firstEdge, neighbours, weights } = this.graph;
    const end = firstEdge[vertex + 1];
    for (let edge = firstEdge[vertex]; edge < end; edge++) {
      const block = blockOf[neighbours[edge]];
      connection[block] += weights[edge];
      if (isAdjacent[block] === 1) continue;
      isAdjacent[block] = 1;
      this.adjacent[this.adjacentCount++] = block;
    }
    this.counter.visits += end - firstEdge[vertex];
  }

  /** Returns what the edges of the vertex at hand would cost with it in a block, up to a constant. */
  private costIn(block: number): number {
    const { blocks, connection, adjacent } = this;
    if (blocks.zones === 1) return -connection[block] * blocks.distances[0];
    let cost = 0;
    for (let at = 0; at < this.adjacentCount; at++)
      cost += connection[adjacent[at]] * distanceBetween(blocks, block, adjacent[at]);
    this.counter.visits += this.adjacentCount / 2;
    return cost;
  }
}
