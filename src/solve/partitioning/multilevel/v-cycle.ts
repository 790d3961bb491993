/**
 * Partitions a graph on several levels (Hendrickson and Leland, 1995): it coarsens the graph, partitions the coarsest
 * by recursive bisection, and refines the result at each level on the way back. Given partitions to begin from, it
 * merges no vertices that any of them separates, and refines the first. With one that is a V-cycle (Walshaw, 2004), and
 * with two the recombination of Sanders and Schulz (2012).
 */
import { range } from '../../../util/collections.js';
import type { Random } from '../../../util/random.js';
import { FmRefiner } from './fm-refinement.js';
import { matchHeavyEdges } from './heavy-edge-matching.js';
import { Partition } from './partition.js';
import {
  type Blocks,
  columnSums,
  contract,
  cutCost,
  mergeBlocks,
  subgraph,
  type VisitCounter,
  type WeightedGraph,
} from './weighted-graph.js';

/** Coarsening ends at so many vertices for each block, or once a level has more than `maxShare` of the last one's. */
const COARSEST = { perBlock: 30, perBlockIfGiven: 4, maxShare: 0.92 };
/** A coarse vertex takes at most this share of a mean block. */
const MAX_VERTEX_SHARE = { afresh: 0.06, given: 0.25 };
/** At coarse levels, a block may exceed its capacity by up to so many mean vertices. */
const COARSE_ALLOWANCE = 1;
const BISECTION_TRIES = 4;
/** The share of the blocks that goes to one side of a bisection is drawn from a range this wide, around a half. */
const SPLIT_SPREAD = 0.3;
/** A bisection leaves the later ones their part of the spare capacity, or of this much if there is more. */
const MAX_SLACK_KEPT = 1.1;

/** This describes a partition of a graph. A lower overload is better, whatever the cost. */
export interface RatedPartition {
  readonly blockOf: Int32Array;
  readonly overload: number;
  readonly cost: number;
}

export const compareRated = (a: RatedPartition, b: RatedPartition): number =>
  a.overload - b.overload || a.cost - b.cost;

export class VCycles {
  constructor(
    private readonly random: Random,
    private readonly counter: VisitCounter,
  ) {}

  rate(graph: WeightedGraph, blocks: Blocks, blockOf: Int32Array): RatedPartition {
    this.counter.visits += graph.neighbours.length / 2;
    const overload = new Partition(graph, blocks, blockOf, this.counter).totalOverload();
    return { blockOf, overload, cost: cutCost(graph, blocks, blockOf) };
  }

  /** Returns each vertex's block. Some may be overloaded. It does not change `parents`. */
  *run(
    graph: WeightedGraph,
    blocks: Blocks,
    parents: readonly Int32Array[] = [],
  ): Generator<void, Int32Array> {
    const allowance =
      COARSE_ALLOWANCE * (parents.length > 0 && this.random.chance(0.5) ? 0 : 2 * this.random.next());
    return yield* this.descend(graph, blocks, parents, allowance, true);
  }

  private *descend(
    graph: WeightedGraph,
    blocks: Blocks,
    parents: readonly Int32Array[],
    allowance: number,
    isFinest: boolean,
  ): Generator<void, Int32Array> {
    const { random, counter } = this;
    const relaxed = isFinest ? blocks : withAllowance(graph, blocks, allowance);
    const isGiven = parents.length > 0;
    let blockOf: Int32Array | undefined;
    if (graph.vertices > blocks.count * (isGiven ? COARSEST.perBlockIfGiven : COARSEST.perBlock)) {
      const shares = sharesOf(graph, blocks, MAX_VERTEX_SHARE[isGiven ? 'given' : 'afresh']);
      const { coarseOf, coarseVertices } = matchHeavyEdges(graph, { shares, partitions: parents }, random);
      counter.visits += 2 * graph.neighbours.length + 6 * graph.vertices;
      yield;
      if (coarseVertices <= COARSEST.maxShare * graph.vertices) {
        const coarse = contract(graph, coarseOf, coarseVertices);
        const coarseParents = parents.map((parent) => restrict(parent, coarseOf, coarseVertices));
        const coarseBlockOf = yield* this.descend(coarse, blocks, coarseParents, allowance, false);
        blockOf = coarseOf;
        for (let vertex = 0; vertex < graph.vertices; vertex++)
          blockOf[vertex] = coarseBlockOf[coarseOf[vertex]];
      }
    }
    if (!blockOf && isGiven) blockOf = parents[0].slice();
    if (!blockOf && blocks.count === 2) return yield* this.growBisection(graph, relaxed);
    if (!blockOf) {
      blockOf = new Int32Array(graph.vertices);
      yield* this.bisectRecursively(graph, blocks, this.orderBlocks(blocks), range(graph.vertices), blockOf);
    }
    const refiner = new FmRefiner(new Partition(graph, relaxed, blockOf, counter), random, counter);
    yield* refiner.rebalance();
    yield* refiner.refine();
    return blockOf;
  }

  /** Grows one block from a random vertex until the other fits, several times, and returns the best. */
  private *growBisection(graph: WeightedGraph, blocks: Blocks): Generator<void, Int32Array> {
    const { random, counter } = this;
    const tries: RatedPartition[] = [];
    while (tries.length < BISECTION_TRIES) {
      const [grown, seed] = [random.below(2), random.below(graph.vertices)];
      const blockOf = graph.kinds.map((kind, vertex) => {
        const wanted = vertex === seed ? grown : 1 - grown;
        return blocks.allows[2 * kind + wanted] ? wanted : 1 - wanted;
      });
      const refiner = new FmRefiner(new Partition(graph, blocks, blockOf, counter), random, counter);
      yield* refiner.rebalance();
      yield* refiner.refine();
      tries.push(this.rate(graph, blocks, blockOf));
      counter.visits += 200;
    }
    return tries.sort(compareRated)[0].blockOf;
  }

  /** Divides a graph among some blocks, and writes the block of its vertex `v` to `result[names[v]]`. */
  private *bisectRecursively(
    graph: WeightedGraph,
    blocks: Blocks,
    among: readonly number[],
    names: readonly number[],
    result: Int32Array,
  ): Generator<void, void> {
    if (among.length === 1 || graph.vertices === 0) {
      for (const name of names) result[name] = among[0];
      return;
    }
    const middle = this.splitPoint(among, blocks);
    const halves = [among.slice(0, middle), among.slice(middle)];
    const sideOf = yield* this.run(graph, halvesAsBlocks(graph, blocks, halves));
    for (const side of [0, 1]) {
      const members = range(graph.vertices).filter((vertex) => sideOf[vertex] === side);
      const memberNames = members.map((vertex) => names[vertex]);
      yield* this.bisectRecursively(subgraph(graph, members), blocks, halves[side], memberNames, result);
    }
  }

  /** Returns the blocks in a random order in which each zone is followed by the nearest that is left. */
  private orderBlocks({ count, zoneOf, zones, distances }: Blocks): number[] {
    const { random } = this;
    const left = [...new Set(zoneOf)];
    const ranks = new Int32Array(zones);
    for (let [rank, at] = [0, random.below(left.length)]; left.length > 0; rank++) {
      const [zone] = left.splice(at, 1);
      ranks[zone] = rank;
      const gaps = left.map((other) => distances[zone * zones + other] * (1 + 0.1 * random.next()));
      at = gaps.indexOf(Math.min(...gaps));
    }
    const keys = range(count).map((block) => ranks[zoneOf[block]] + random.next());
    return range(count).sort((a, b) => keys[a] - keys[b]);
  }

  /** Splits between two zones if it can, and near the middle. Uneven splits give partitions of other shapes. */
  private splitPoint(among: readonly number[], { zoneOf }: Blocks): number {
    const aim = among.length * (0.5 + SPLIT_SPREAD * (this.random.next() - 0.5));
    const all = range(among.length).slice(1);
    const betweenZones = all.filter((at) => zoneOf[among[at - 1]] !== zoneOf[among[at]]);
    const choices = betweenZones.length > 0 ? betweenZones : all;
    return choices.reduce((a, b) => (Math.abs(b - aim) < Math.abs(a - aim) ? b : a));
  }
}

function restrict(blockOf: Int32Array, coarseOf: Int32Array, coarseVertices: number): Int32Array {
  const coarse = new Int32Array(coarseVertices);
  for (let vertex = 0; vertex < blockOf.length; vertex++) coarse[coarseOf[vertex]] = blockOf[vertex];
  return coarse;
}

/** Gives each vertex's size, by the resource that it needs most of, in units of this share of a mean block. */
function sharesOf({ vertices, sizes }: WeightedGraph, blocks: Blocks, share: number): Float64Array {
  const resources = blocks.scales.length;
  const factors = columnSums(blocks.capacities, resources).map((sum) =>
    sum > 0 ? blocks.count / (share * sum) : 0,
  );
  const shares = new Float64Array(vertices);
  for (let vertex = 0; vertex < vertices; vertex++)
    for (let r = 0; r < resources; r++)
      shares[vertex] = Math.max(shares[vertex], sizes[vertex * resources + r] * factors[r]);
  return shares;
}

function withAllowance({ vertices, sizes }: WeightedGraph, blocks: Blocks, meanVertices: number): Blocks {
  const resources = blocks.scales.length;
  const totals = columnSums(sizes, resources);
  const capacities = blocks.capacities.map((capacity, at) =>
    capacity > 0 ? capacity + (meanVertices * totals[at % resources]) / vertices : 0,
  );
  return { ...blocks, capacities };
}

function halvesAsBlocks(
  graph: WeightedGraph,
  blocks: Blocks,
  halves: readonly (readonly number[])[],
): Blocks {
  const merged = mergeBlocks(blocks, halves);
  const resources = blocks.scales.length;
  const [needs, offers] = [columnSums(graph.sizes, resources), columnSums(merged.capacities, resources)];
  const levels = Math.log2(halves[0].length + halves[1].length);
  const capacities = merged.capacities.map((capacity, at) => {
    const r = at % resources;
    if (needs[r] === 0 || capacity === 0) return capacity;
    const slack = Math.min(MAX_SLACK_KEPT, offers[r] / needs[r]);
    // Where the graph is too large, both halves take their share of the excess.
    return capacity / (slack < 1 ? slack : slack ** (1 - 1 / levels));
  });
  return { ...merged, capacities, zoneOf: new Int32Array(2), zones: 1, distances: Float64Array.of(1) };
}
