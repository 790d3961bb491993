/**
 * Bounds what the connectors pay in all layers. It starts from the flows that must cross, and rises by a cutting-plane
 * method: each phase looks for violated inequalities, improves the multipliers, and works out the bound.
 */
import type { Problem } from '../../../model/problem.js';
import { sumOf } from '../../../util/collections.js';
import { granularityOf } from '../../core/granularity.js';
import { roundUpToMultiple } from '../rounding.js';
import { CoveringDual } from './covering-dual.js';
import { CutGraph } from './cut-graph.js';
import { type CutLayer, forcedCost } from './cut-layers.js';
import { TreeInequalities } from './tree-inequalities.js';

/** The sharpness grows after each phase that raises the bound by less than the share `minGain`, and faster while no row is violated. */
const SHARPNESS = { least: 2, growth: 1.3, idleGrowth: 2, last: 400, minGain: 0.005 };
/** At the last sharpness, a layer is finished after this many phases in a row that gain less than this share. */
const STALL = { phases: 4, gain: 1e-4 };
/** A phase grows a tree for each edge. It stops sooner after this much work per edge, or this many trees in vain in a row. */
const SEARCH = { workPerEdge: 100, minWork: 2_000, misses: 30 };
/** A phase sweeps the multipliers at most this often, and for about this multiple of the work of its search. */
const SWEEPS = { most: 8, work: 0.5 };

interface Search {
  readonly graph: CutGraph;
  readonly dual: CoveringDual;
  readonly trees: TreeInequalities;
}

/** An edge without load starts at the length 1 ÷ n, where a group holds about n components. */
function firstSharpness({ problem: { components }, layer: { colocation } }: CutGraph): number {
  const { sizes, scarcestResource: r } = colocation;
  const groupsFilled = sumOf(
    components,
    (each) => (each.replicas * sizes[each.index][r]) / colocation.capacityFor(each)[r] || 0,
  );
  return Math.max(SHARPNESS.least, Math.log(components.length / Math.max(1, groupsFilled)));
}

class LayerBound {
  value: number;
  isFinished = false;
  /** This is what the layer would cost if all connectors were cut. */
  readonly totalWeight: number;
  private search?: Search;
  private readonly steps = this.phases();
  private readonly granularity: number | undefined;

  constructor(
    private readonly problem: Problem,
    readonly layer: CutLayer,
  ) {
    const { weights, isPerFlow } = layer;
    const paid = problem.connectors.filter(({ index }) => weights[index] < Infinity);
    this.value = sumOf(paid, ({ index }) => forcedCost(layer, index));
    this.totalWeight = sumOf(paid, ({ index, flows }) => weights[index] * (isPerFlow ? flows : 1));
    this.granularity = granularityOf(paid.map(({ index }) => weights[index]));
  }

  get work(): number {
    return this.search ? this.search.dual.work + this.search.trees.work : 0;
  }

  advance(): void {
    this.isFinished = !!this.steps.next().done;
  }

  /** Brings `value` up to date with the multipliers, and returns the bound that they give, which is not rounded. */
  evaluate(): number {
    if (!this.search) return 0;
    const bound = this.search.graph.loopCost + this.search.dual.bound();
    const rounded = roundUpToMultiple(bound, this.granularity);
    if (rounded > this.value) this.value = rounded;
    return bound;
  }

  private *phases(): Generator<void, void> {
    const graph = new CutGraph(this.problem, this.layer);
    let sharpness = firstSharpness(graph);
    const dual = new CoveringDual(graph.weights, graph.minLengths, sharpness);
    const search = (this.search = { graph, dual, trees: new TreeInequalities(graph, dual.lengths) });
    let [best, stalled] = [0, 0];
    while (stalled < STALL.phases && this.value < this.totalWeight) {
      yield* this.improve(search);
      const bound = this.evaluate();
      stalled = sharpness < SHARPNESS.last || bound > best * (1 + STALL.gain) ? 0 : stalled + 1;
      if (bound <= best * (1 + SHARPNESS.minGain)) {
        const growth = dual.isEmpty ? SHARPNESS.idleGrowth : SHARPNESS.growth;
        sharpness = Math.min(SHARPNESS.last, sharpness * growth);
        dual.setSharpness(sharpness);
      }
      best = Math.max(best, bound);
      yield;
    }
  }

  private *improve({ graph, dual, trees }: Search): Generator<void, void> {
    const [start, edges] = [this.work, graph.weights.length];
    const searchEnd = start + SEARCH.minWork + SEARCH.workPerEdge * edges;
    for (
      let [tried, misses] = [0, 0];
      tried < edges && misses < SEARCH.misses && this.work < searchEnd;
      tried++
    ) {
      const found = trees.findViolated();
      for (const inequality of found) dual.add(inequality);
      misses = found.length > 0 ? 0 : misses + 1;
      yield;
    }
    const sweepEnd = this.work + SWEEPS.work * (this.work - start);
    for (let sweep = 0; sweep < SWEEPS.most && this.work < sweepEnd; sweep++) yield* dual.sweep();
  }
}

export class CutBound {
  private readonly layers: LayerBound[];

  constructor(problem: Problem, layers: readonly CutLayer[]) {
    this.layers = layers.map((layer) => new LayerBound(problem, layer));
  }

  /** Returns a value that no plan undercuts in these layers together. It only ever rises. */
  valueIn(layers: readonly CutLayer[]): number {
    return sumOf(this.layers, ({ layer, value }) => (layers.includes(layer) ? value : 0));
  }

  /** This counts steps of about the same length, which do not depend on the machine. */
  get work(): number {
    return sumOf(this.layers, ({ work }) => work);
  }

  get isFinished(): boolean {
    return this.layers.every(({ isFinished }) => isFinished);
  }

  /** Does about this much work, of which a heavier layer gets more. */
  advance(work: number): void {
    const usedShare = (layer: LayerBound): number => layer.work / Math.sqrt(layer.totalWeight);
    for (const end = this.work + work; this.work < end && !this.isFinished;) {
      const open = this.layers.filter(({ isFinished }) => !isFinished);
      open.reduce((least, layer) => (usedShare(layer) < usedShare(least) ? layer : least)).advance();
    }
  }

  /** Counts the work since the end of the last phase towards `value` too. */
  evaluate(): void {
    for (const layer of this.layers) if (!layer.isFinished) layer.evaluate();
  }
}
