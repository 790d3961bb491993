import { describe, expect, it } from 'vitest';
import { ChunkGraph } from '../../../../src/solve/partitioning/multilevel/chunk-graph.js';
import { PartitionEvolution } from '../../../../src/solve/partitioning/multilevel/evolution.js';
import { FmRefiner } from '../../../../src/solve/partitioning/multilevel/fm-refinement.js';
import { GainQueue } from '../../../../src/solve/partitioning/multilevel/gain-queue.js';
import { matchHeavyEdges } from '../../../../src/solve/partitioning/multilevel/heavy-edge-matching.js';
import { NO_BLOCK, Partition } from '../../../../src/solve/partitioning/multilevel/partition.js';
import { VCycles } from '../../../../src/solve/partitioning/multilevel/v-cycle.js';
import { contract, cutCost } from '../../../../src/solve/partitioning/multilevel/weighted-graph.js';
import { range } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { instanceOf } from '../local-search/instances.js';
import { blocksOf, finish, graphOf, gridEdges, groupsOf, layoutOf, modelOf, table } from './layouts.js';

const counter = { visits: 0 };

/** Draws a weighted graph, four blocks in one zone or two, and a partition. */
function randomCase(seed) {
  const random = new Random(seed);
  const edges = range(120)
    .map(() => [random.below(40), random.below(40), random.below(10) - 1])
    .filter(([a, b]) => a !== b);
  const graph = graphOf(
    40,
    edges,
    range(40).map(() => 1 + random.below(3)),
  );
  const zones = { zoneOf: Int32Array.of(0, 0, 1, 1), zones: 2, distances: Float64Array.of(1, 5, 5, 0) };
  const blocks = blocksOf([20, 25, 30, 35], seed % 2 ? zones : {});
  return { random, graph, blocks, blockOf: Int32Array.from(range(40), () => random.below(4)) };
}

it('the gain queue gives the highest gain first, after any changes', () => {
  const [random, queue, gains] = [new Random(1), new GainQueue(30), new Map()];
  for (let turn = 0; turn < 1000; turn++) {
    const [vertex, gain] = [random.below(30), random.below(10)];
    queue.set(vertex, gain);
    gains.set(vertex, gain);
    if (random.chance(0.7)) continue;
    const top = queue.pop();
    expect(gains.get(top)).toBe(Math.max(...gains.values()));
    gains.delete(top);
  }
});

describe('coarsening', () => {
  it('keeps the cut and the loads of the partition that it is given', () => {
    for (const { random, graph, blocks, blockOf } of range(20).map(randomCase)) {
      const rules = { shares: graph.sizes.map((size) => size / 5), partitions: [blockOf] };
      const { coarseOf, coarseVertices } = matchHeavyEdges(graph, rules, random);
      const coarse = contract(graph, coarseOf, coarseVertices);
      const coarseBlockOf = Int32Array.from(range(coarseVertices), (at) => blockOf[coarseOf.indexOf(at)]);
      const cycles = new VCycles(random, counter);
      expect(cycles.rate(coarse, blocks, coarseBlockOf)).toEqual({
        ...cycles.rate(graph, blocks, blockOf),
        blockOf: coarseBlockOf,
      });
      expect(coarseVertices).toBeLessThan(36);
      expect(Math.max(...coarse.sizes)).toBeLessThanOrEqual(5);
    }
  });

  it('merges the ends of the heavy edges, and the leaves of a star', () => {
    const match = (graph) =>
      matchHeavyEdges(graph, { shares: graph.sizes.map(() => 0.1), partitions: [] }, new Random(1));
    expect([
      ...match(
        graphOf(4, [
          [0, 1, 1],
          [1, 2, 9],
          [2, 3, 1],
          [3, 0, 9],
        ]),
      ).coarseOf,
    ]).toEqual([0, 1, 1, 0]);
    expect(
      match(
        graphOf(
          20,
          range(19).map((leaf) => [19, leaf]),
        ),
      ).coarseVertices,
    ).toBe(10);
  });
});

describe('refinement', () => {
  it('knows the gain of each move', () => {
    for (const { graph, blocks, blockOf } of range(10).map(randomCase)) {
      const partition = new Partition(graph, blocks, blockOf, counter);
      for (const vertex of range(graph.vertices)) {
        const [before, target] = [cutCost(graph, blocks, blockOf), partition.findMove(vertex, 'fits')];
        if (target === NO_BLOCK) continue;
        partition.move(vertex, target);
        expect(before - cutCost(graph, blocks, blockOf)).toBeCloseTo(partition.gain, 9);
        expect(partition.overloadOf(target)).toBe(0);
      }
    }
  });

  it('ends the overloads, and then gains what it says', () => {
    for (const { random, graph, blocks, blockOf } of range(20).map(randomCase)) {
      const partition = new Partition(
        graph,
        blocks,
        blockOf.map((block) => block % 2),
        counter,
      );
      const refiner = new FmRefiner(partition, random, counter);
      finish(refiner.rebalance());
      const before = cutCost(graph, blocks, partition.blockOf);
      const gain = finish(refiner.refine());
      expect([cutCost(graph, blocks, partition.blockOf), partition.totalOverload()]).toEqual([
        before - gain,
        0,
      ]);
    }
  });
});

describe('multilevel partitioning', () => {
  function evolve(graph, blocks, children) {
    const evolution = new PartitionEvolution(graph, blocks, new Random(1), counter);
    const best = range(children).reduce((found) => finish(evolution.breed()) ?? found, undefined);
    return new VCycles(new Random(1), counter).rate(graph, blocks, best);
  }

  it('cuts a long grid straight across', () => {
    expect(evolve(graphOf(600, gridEdges(10, 60)), blocksOf([205, 205, 205]), 8)).toMatchObject({
      overload: 0,
      cost: 20,
    });
  });

  it('keeps vertices to the blocks that allow them', () => {
    const kinds = range(400).map((at) => (at === 0 ? 1 : at === 39 ? 2 : 0));
    const blocks = blocksOf([205, 205], { allows: Uint8Array.of(1, 1, 0, 1, 1, 0) });
    const { blockOf, cost } = evolve(graphOf(400, gridEdges(10, 40), undefined, kinds), blocks, 8);
    expect([blockOf[0], blockOf[39], cost]).toEqual([1, 0, 10]);
  });

  it('crosses between distant zones only once', () => {
    const zones = { zoneOf: Int32Array.of(0, 1, 0, 1), zones: 2, distances: Float64Array.of(1, 10, 10, 1) };
    const rated = evolve(graphOf(400, gridEdges(5, 80)), blocksOf([102, 102, 102, 102], zones), 8);
    expect(rated).toMatchObject({ overload: 0, cost: 5 + 50 + 5 });
  });

  it('makes chunks of components that are large or must be apart, and keeps their weight', () => {
    const instance = instanceOf({
      components: table(
        'c',
        [12, 2, 2].map((replicas) => ({ needs: { cpu: 1 }, replicas })),
      ),
      connectors: { 'c0 -- c1': { bandwidth: 24 }, 'c1 -- c2': { bandwidth: 4 } },
      servers: table(
        's',
        range(2).map(() => ({ capacity: { cpu: 14 } })),
      ),
      links: { net: { between: [{}, {}] } },
      rules: { alone: { apart: ['c2'] } },
    });
    const model = modelOf(instance, ['traffic']);
    const chunks = ChunkGraph.build(
      layoutOf(model, groupsOf(model, [...range(12).map((at) => Number(at >= 8)), 0, 0, 0, 1])),
    );
    expect([...chunks.graph.sizes]).toEqual([4000, 4000, 4000, 2000, 1000, 1000]);
    expect([...chunks.readLayout()]).toEqual([0, 0, 1, 0, 0, 1]);
    // The traffic is 8 + 2, and the edge that keeps the last two chunks apart weighs -4.
    expect(cutCost(chunks.graph, chunks.blocks, chunks.readLayout())).toBeCloseTo(10 - 4, 9);
  });
});
