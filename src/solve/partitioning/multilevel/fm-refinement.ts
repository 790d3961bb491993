/**
 * Improves a partition by the method of Fiduccia and Mattheyses (1982), for any number of blocks. A search always moves
 * the vertex that gains most, even at a loss, and then goes back to the best point that it has passed. One search begins
 * from the whole boundary, and then many from one vertex each, as in multi-try FM (Sanders and Schulz, 2011).
 */
import type { Random } from '../../../util/random.js';
import { GainQueue } from './gain-queue.js';
import { type Admission, NO_BLOCK, type Partition } from './partition.js';
import type { VisitCounter } from './weighted-graph.js';

/** A search ends after so many moves without a new best. */
const PATIENCE = { whole: 100, local: 30 };
/** A search from one vertex also ends once it has lost the weight of so many mean edges. */
const MAX_LOCAL_LOSS = 4;
const MAX_ROUNDS = 4;
const MAX_EVENING_PASSES = 8;
/** The gain of a vertex with more edges is not updated for each neighbour that moves, but when its turn comes. */
const MAX_EAGER_DEGREE = 40;
/** Refinement ends after so many visits for each edge. Only a graph in which most vertices are on the boundary gets there. */
const MAX_VISITS = { min: 2_000, perEdge: 30 };
const VISITS_PER_PAUSE = 50_000;

export class FmRefiner {
  private readonly queue: GainQueue;
  /** A vertex may move once in a round, and this gives the last round in which it did. */
  private readonly movedIn: Int32Array;
  private round = 0;
  /** This has the vertex and its old block for each move of the present search. */
  private readonly trail: number[] = [];
  private readonly meanWeight: number;
  private pauseAt: number;

  constructor(
    private readonly partition: Partition,
    private readonly random: Random,
    private readonly counter: VisitCounter,
  ) {
    const { graph, blocks } = partition;
    this.queue = new GainQueue(graph.vertices);
    this.movedIn = new Int32Array(graph.vertices);
    let total = 0;
    for (let edge = 0; edge < graph.weights.length; edge++) total += Math.max(0, graph.weights[edge]);
    this.meanWeight = (total / (graph.weights.length || 1)) * (blocks.zones === 1 ? blocks.distances[0] : 1);
    this.pauseAt = counter.visits + VISITS_PER_PAUSE;
  }

  /** Moves vertices out of overloaded blocks, those first that lose least for their size. It may not end all overloads. */
  *rebalance(): Generator<void, void> {
    for (let pass = 0; pass < MAX_EVENING_PASSES; pass++) if (!(yield* this.unload('evens'))) break;
    yield* this.unload('relieves');
  }

  /** Lowers the cost of the cut, overloads no block further, and returns the gain. */
  *refine(): Generator<void, number> {
    const { movedIn, counter, partition } = this;
    let total = 0;
    const end = counter.visits + MAX_VISITS.min + MAX_VISITS.perEdge * partition.graph.neighbours.length;
    for (let rounds = 0; rounds < MAX_ROUNDS && counter.visits < end; rounds++) {
      const boundary = this.shuffledBoundary();
      this.round++;
      for (const vertex of boundary) this.enqueue(vertex);
      let gain = this.search(PATIENCE.whole, Infinity);
      this.round++;
      for (const vertex of boundary) {
        if (counter.visits >= end) break;
        if (movedIn[vertex] === this.round) continue;
        this.enqueue(vertex);
        gain += this.search(PATIENCE.local, MAX_LOCAL_LOSS * this.meanWeight);
        if (this.isDueToPause()) yield;
      }
      if (gain <= 1e-9 * this.meanWeight) break;
      total += gain;
    }
    return total;
  }

  /** Makes one pass over the overloaded blocks, and tells whether it moved anything. */
  *unload(admission: Admission): Generator<void, boolean> {
    const { partition, queue, movedIn } = this;
    const { blockOf, graph } = partition;
    if (partition.totalOverload() === 0) return false;
    const round = ++this.round;
    const priorityOf = (vertex: number): number => {
      const relief =
        partition.overloadOf(blockOf[vertex]) - partition.overloadOf(blockOf[vertex], vertex, -1);
      return partition.gain > 0 ? partition.gain * relief : partition.gain / relief;
    };
    const targetOf = (vertex: number): number => {
      const overload = partition.overloadOf(blockOf[vertex]);
      const helps = overload > 0 && partition.overloadOf(blockOf[vertex], vertex, -1) < overload;
      return helps && movedIn[vertex] !== round ? partition.findMove(vertex, admission) : NO_BLOCK;
    };
    const offer = (vertex: number): void => {
      if (targetOf(vertex) !== NO_BLOCK) queue.set(vertex, priorityOf(vertex));
    };
    for (let vertex = 0; vertex < graph.vertices; vertex++) offer(vertex);
    this.counter.visits += graph.vertices;
    let hasMoved = false;
    while (queue.size > 0) {
      const vertex = queue.pop();
      const target = targetOf(vertex);
      if (target === NO_BLOCK) continue;
      if (queue.size > 0 && priorityOf(vertex) < queue.topGain) {
        queue.set(vertex, priorityOf(vertex));
        continue;
      }
      partition.move(vertex, target);
      movedIn[vertex] = round;
      hasMoved = true;
      for (let edge = graph.firstEdge[vertex]; edge < graph.firstEdge[vertex + 1]; edge++)
        if (this.isEager(graph.neighbours[edge])) offer(graph.neighbours[edge]);
      if (this.isDueToPause()) yield;
    }
    return hasMoved;
  }

  /** Searches from the vertices in the queue, and returns the gain that it keeps. */
  private search(patience: number, maxLoss: number): number {
    const { partition, queue, trail, movedIn, round } = this;
    const { firstEdge, neighbours } = partition.graph;
    let gain = 0;
    let bestGain = 0;
    let bestLength = 0;
    for (let fruitless = 0; queue.size > 0 && fruitless < patience;) {
      const expected = queue.topGain;
      const vertex = queue.pop();
      const target = partition.findMove(vertex, 'fits');
      if (target === NO_BLOCK) continue;
      if (partition.gain < expected) {
        queue.set(vertex, partition.gain);
        continue;
      }
      if (gain + partition.gain < bestGain - maxLoss) break;
      gain += partition.gain;
      trail.push(vertex, partition.blockOf[vertex]);
      partition.move(vertex, target);
      movedIn[vertex] = round;
      fruitless = gain > bestGain ? 0 : fruitless + 1;
      // Moves that gain nothing are kept too, so that the next search begins elsewhere on the plateau.
      if (gain >= bestGain) {
        bestGain = gain;
        bestLength = trail.length;
      }
      for (let edge = firstEdge[vertex]; edge < firstEdge[vertex + 1]; edge++) {
        const other = neighbours[edge];
        if (movedIn[other] !== round && this.isEager(other)) this.enqueue(other);
      }
    }
    for (let at = trail.length - 2; at >= bestLength; at -= 2) partition.move(trail[at], trail[at + 1]);
    trail.length = 0;
    queue.clear();
    return bestGain;
  }

  private enqueue(vertex: number): void {
    if (this.partition.findMove(vertex, 'fits') !== NO_BLOCK) this.queue.set(vertex, this.partition.gain);
  }

  private isEager(vertex: number): boolean {
    const { firstEdge } = this.partition.graph;
    return firstEdge[vertex + 1] - firstEdge[vertex] <= MAX_EAGER_DEGREE;
  }

  private shuffledBoundary(): number[] {
    const { partition, random } = this;
    const boundary: number[] = [];
    for (let vertex = 0; vertex < partition.graph.vertices; vertex++) {
      if (!partition.isOnBoundary(vertex)) continue;
      const at = random.below(boundary.push(vertex));
      boundary[boundary.length - 1] = boundary[at];
      boundary[at] = vertex;
    }
    this.counter.visits += partition.graph.neighbours.length / 4;
    return boundary;
  }

  private isDueToPause(): boolean {
    if (this.counter.visits < this.pauseAt) return false;
    this.pauseAt = this.counter.visits + VISITS_PER_PAUSE;
    return true;
  }
}
