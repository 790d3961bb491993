/**
 * Breeds partitions of one graph, after KaFFPaE (Sanders and Schulz, 2012). A child is a new partition, the
 * recombination of two, or one in which a few adjacent blocks were partitioned anew. It replaces the most similar
 * member that is no better, which keeps the population diverse.
 */
import { range } from '../../../util/collections.js';
import type { Random } from '../../../util/random.js';
import { compareRated, type RatedPartition, VCycles } from './v-cycle.js';
import {
  type Blocks,
  mergeBlocks,
  subgraph,
  type VisitCounter,
  type WeightedGraph,
} from './weighted-graph.js';

/** The population grows with the root of the number of children, so that a short run spends little on filling it. */
const POPULATION = { perRoot: 0.8, max: 24 };
const CHANCE = { newcomer: 0.1, mutation: 0.5 };
const MAX_MUTATED_BLOCKS = 8;

interface Member extends RatedPartition {
  /** These are the edges between blocks, in ascending order. */
  readonly cut: readonly number[];
}

/** Counts the entries that are in just one of two ascending lists. */
function countDifferences(a: readonly number[], b: readonly number[]): number {
  let common = 0;
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    const order = a[i] - b[j];
    if (order === 0) common++;
    if (order <= 0) i++;
    if (order >= 0) j++;
  }
  return a.length + b.length - 2 * common;
}

export class PartitionEvolution {
  /** The best comes first. */
  private members: Member[] = [];
  private children = 0;
  private readonly cycles: VCycles;

  constructor(
    private readonly graph: WeightedGraph,
    private readonly blocks: Blocks,
    private readonly random: Random,
    private readonly counter: VisitCounter,
  ) {
    this.cycles = new VCycles(random, counter);
  }

  /** Breeds one child, and returns it if it is the best partition so far. */
  *breed(): Generator<void, Int32Array | undefined> {
    const { graph, blocks, cycles, members, random } = this;
    const size = Math.min(POPULATION.max, POPULATION.perRoot * Math.sqrt(++this.children));
    const grows = members.length < size;
    let child: Int32Array;
    if (grows) child = yield* cycles.run(graph, blocks, [yield* cycles.run(graph, blocks)]);
    else {
      const parent = this.select();
      const mate = yield* this.findMate(parent, random.next());
      const parents = [parent, mate].sort(compareRated).map(({ blockOf }) => blockOf);
      child = yield* cycles.run(graph, blocks, parents);
    }
    return this.admit(child, grows) ? child : undefined;
  }

  /** Lets a partition compete for a place, and tells whether it is the best so far. */
  admit(blockOf: Int32Array, grows = false): boolean {
    const { members } = this;
    const member = { ...this.cycles.rate(this.graph, this.blocks, blockOf), cut: this.cutOf(blockOf) };
    const isBest = members.length === 0 || compareRated(member, members[0]) < 0;
    if (grows) members.push(member);
    else {
      const differences = members.map((each) =>
        compareRated(member, each) <= 0 ? countDifferences(member.cut, each.cut) : Infinity,
      );
      this.counter.visits += members.length * member.cut.length;
      const least = Math.min(...differences);
      if (least < Infinity) members[differences.indexOf(least)] = member;
    }
    members.sort(compareRated);
    return isBest;
  }

  /** Rates the members again, after the distances of the blocks have changed. */
  rerate(): void {
    const { graph, blocks, cycles } = this;
    this.members = this.members.map((each) => ({ ...each, ...cycles.rate(graph, blocks, each.blockOf) }));
    this.members.sort(compareRated);
  }

  /** Holds a tournament of two. */
  private select(): Member {
    const { members, random } = this;
    return members[Math.min(random.below(members.length), random.below(members.length))];
  }

  private *findMate(parent: Member, draw: number): Generator<void, RatedPartition> {
    const { graph, blocks, cycles, members, random } = this;
    if (draw < CHANCE.newcomer) return cycles.rate(graph, blocks, yield* cycles.run(graph, blocks));
    if (draw < CHANCE.newcomer + CHANCE.mutation)
      return cycles.rate(graph, blocks, yield* this.mutate(parent));
    const mate = this.select();
    return mate === parent ? members[random.below(members.length)] : mate;
  }

  /** Partitions sets of adjacent blocks anew, until it has covered about the whole graph, and keeps what is better. */
  private *mutate(parent: Member): Generator<void, Int32Array> {
    const { graph, blocks, cycles, random } = this;
    const blockOf = parent.blockOf.slice();
    for (let covered = 0; covered < blocks.count / 2;) {
      const chosen = this.adjacentBlocks(parent, blockOf, 2 + random.below(MAX_MUTATED_BLOCKS - 1));
      covered += chosen.length;
      const positions = new Int32Array(blocks.count).fill(-1);
      chosen.forEach((block, at) => (positions[block] = at));
      const members = range(graph.vertices).filter((vertex) => positions[blockOf[vertex]] >= 0);
      this.counter.visits += 2 * graph.vertices;
      if (chosen.length < 2) break;
      const part = subgraph(graph, members);
      const partBlocks = mergeBlocks(
        blocks,
        chosen.map((block) => [block]),
      );
      const rate = (each: Int32Array): RatedPartition => cycles.rate(part, partBlocks, each);
      const old = rate(Int32Array.from(members, (vertex) => positions[blockOf[vertex]]));
      const fresh = yield* cycles.run(part, partBlocks);
      const mixed = rate(yield* cycles.run(part, partBlocks, [fresh, old.blockOf]));
      if (compareRated(mixed, old) <= 0)
        members.forEach((vertex, at) => (blockOf[vertex] = chosen[mixed.blockOf[at]]));
    }
    return blockOf;
  }

  /** Grows a set of at most so many blocks along random edges of the parent's cut. */
  private adjacentBlocks({ cut }: Member, blockOf: Int32Array, most: number): number[] {
    const { random, graph } = this;
    if (cut.length === 0) return [];
    const chosen = new Set([blockOf[graph.neighbours[random.pick(cut)]]]);
    for (let draws = 20 * this.blocks.count; draws > 0 && chosen.size < most; draws--) {
      const vertex = graph.neighbours[random.pick(cut)];
      this.counter.visits += 2;
      if (!chosen.has(blockOf[vertex])) continue;
      const degree = graph.firstEdge[vertex + 1] - graph.firstEdge[vertex];
      chosen.add(blockOf[graph.neighbours[graph.firstEdge[vertex] + random.below(degree)]]);
    }
    return [...chosen];
  }

  private cutOf(blockOf: Int32Array): number[] {
    const { vertices, firstEdge, neighbours } = this.graph;
    const cut: number[] = [];
    for (let vertex = 0; vertex < vertices; vertex++)
      for (let edge = firstEdge[vertex]; edge < firstEdge[vertex + 1]; edge++)
        if (blockOf[vertex] !== blockOf[neighbours[edge]]) cut.push(edge);
    return cut;
  }
}
