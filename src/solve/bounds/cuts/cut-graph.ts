/**
 * A layer as a graph of components. An edge stands for all connectors between two components, and has a length from 0 to
 * 1 in each plan. Where flows pay, that is the share of the flows that cross. Otherwise it is 1 if any flow crosses.
 */
import type { Component, Problem } from '../../../model/problem.js';
import { getOrCreate } from '../../../util/collections.js';
import { type CutLayer, forcedCost } from './cut-layers.js';

/** An edge that no valid plan cuts may have any weight. It gets this multiple of the heaviest other edge's. */
const UNCUTTABLE_WEIGHT = 4;

export class CutGraph {
  /** A plan pays this for connectors within one component, and each edge's weight times its length. */
  readonly loopCost: number = 0;
  readonly weights: Float64Array;
  /** No plan gives an edge a smaller length than this. */
  readonly minLengths: Float64Array;
  /** A component's arcs are those from `firstArc[component]` to before `firstArc[component + 1]`. */
  readonly firstArc: Int32Array;
  readonly edgeOfArc: Int32Array;
  readonly headOfArc: Int32Array;

  constructor(
    readonly problem: Problem,
    readonly layer: CutLayer,
  ) {
    const { components, connectors } = problem;
    const edgeOfPair = new Map<number, number>();
    const [ends, weights, minLengths]: number[][] = [[], [], []];
    for (const { index, flows, ends: pair } of connectors) {
      if (layer.weights[index] === 0) continue;
      const [a, b] = [Math.min(pair[0].index, pair[1].index), Math.max(pair[0].index, pair[1].index)];
      if (a === b) {
        this.loopCost += forcedCost(layer, index);
        continue;
      }
      const edge = getOrCreate(edgeOfPair, a * components.length + b, () => {
        ends.push(a, b);
        minLengths.push(0);
        return weights.push(0) - 1;
      });
      const share = layer.crossingFlows[index] / flows;
      weights[edge] += layer.weights[index] * (layer.isPerFlow ? flows : 1);
      minLengths[edge] = Math.max(minLengths[edge], layer.isPerFlow ? share : Math.ceil(share));
    }
    const heaviest = weights.reduce((max, weight) => (weight < Infinity ? Math.max(max, weight) : max), 0);
    this.weights = Float64Array.from(weights, (each) => Math.min(each, UNCUTTABLE_WEIGHT * (heaviest || 1)));
    this.minLengths = Float64Array.from(minLengths);

    this.firstArc = new Int32Array(components.length + 1);
    for (const end of ends) this.firstArc[end + 1]++;
    for (let at = 0; at < components.length; at++) this.firstArc[at + 1] += this.firstArc[at];
    const nextArc = this.firstArc.slice();
    this.edgeOfArc = new Int32Array(ends.length);
    this.headOfArc = new Int32Array(ends.length);
    ends.forEach((end, at) => {
      this.edgeOfArc[nextArc[end]] = at >> 1;
      this.headOfArc[nextArc[end]++] = ends[at ^ 1];
    });
  }

  /**
   * Returns how many pieces of the component may lie in different groups. Where a connector pays once, an edge of length
   * 0 has all replicas of both its ends in one group, so a component counts as one piece.
   */
  piecesOf({ replicas }: Component): number {
    return this.layer.isPerFlow ? replicas : 1;
  }

  /** Returns the least length that an edge between two components would have. No path between them is shorter. */
  minDistance(a: Component, b: Component): number {
    const share = 1 - this.layer.colocation.mostPairsTogether(a, b) / (a.replicas * b.replicas);
    return this.layer.isPerFlow ? share : Math.ceil(share);
  }
}
