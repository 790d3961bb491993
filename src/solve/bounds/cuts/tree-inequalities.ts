/**
 * Finds inequalities that every plan meets and that the current lengths violate.
 *
 * A knapsack tree inequality (Ferreira, Martin, de Souza, Weismantel and Wolsey, 1996) takes a tree that is too large for
 * its root's group. At least the excess must be cut off, and cutting an edge takes away no more than the subtree below it.
 * A star gives the knapsack of a replica's neighbours, a tree that is just too large forces one cut, and large trees give
 * the spreading metrics of Even, Naor, Rao and Schieber (1999), whose dual is a multicommodity flow.
 *
 * Example: a server holds 3, and a path of 5 components of size 1 has its root at one end.
 *   The excess is 2. The subtrees have 4, 3, 2 and 1, and none counts for more than the excess.
 *   So the lengths meet 2a + 2b + 2c + d ≥ 2.
 *
 * With replicas, take one replica of the root at random, and hang each other replica below a random replica of its parent.
 * The inequality holds for each such tree of replicas, and so for their mean, in which an edge's length is the share of its
 * flows that cross. The same argument gives the path inequality: no path is shorter than its two ends must be apart.
 */
import type { Component } from '../../../model/problem.js';
import { Random } from '../../../util/random.js';
import { mostShareTogether } from './colocation.js';
import type { CoveringInequality } from './covering-dual.js';
import type { CutGraph } from './cut-graph.js';
import { GrowingTree, type TreeGrowth, type TreeGuide } from './growing-tree.js';

/** A tree stops growing at `load` times the capacity, or at `loadIfLarge` times once it has `size` components. */
const LARGEST_TREE = {
  'shortest-paths': { load: 4, size: 1_000, loadIfLarge: 2 },
  'shortest-edges': { load: 1.5, size: 200, loadIfLarge: 0 },
};
const SHORTEST_EDGES_CHANCE = 0.25;
/** An edge starts a tree with a chance in proportion to this power of its weight. */
const WEIGHT_BIAS = 0.75;
/** A tree avoids edges that are lighter than its first, by a random penalty in this range, since those soon fill up. */
const PENALTY = { least: 5e-4, most: 0.5 };
/** Once a tree is too large, it is tried as it is whenever its load has grown by this factor. */
const LOAD_BETWEEN_TRIES = 1.2;
/** An inequality is of use if its sum is below this share of what it asks for. */
const MAX_SATISFACTION = 0.995;

/** This is the inequality of the tree's first `size` nodes. No piece's subtree counts for more than `cap`. */
interface TreeCut {
  readonly size: number;
  readonly resource: number;
  readonly cap: number;
  readonly atLeast: number;
}

export class TreeInequalities {
  private readonly tree: GrowingTree;
  /** This is the size of all of a component's replicas together, by resource and component. */
  private readonly totals: Float64Array[];
  private readonly pieces: Float64Array;
  /** This is indexed by node. */
  private readonly subtreeLoads: Float64Array;
  /** These are the running sums of the arcs' chances to start a tree. */
  private readonly arcChances: Float64Array;
  private readonly random = new Random(1);
  private otherWork = 0;

  constructor(
    private readonly graph: CutGraph,
    private readonly lengths: Float64Array,
  ) {
    const { components } = graph.problem;
    const { sizes } = graph.layer.colocation;
    this.tree = new GrowingTree(graph, lengths);
    this.totals = sizes[0].map((_, r) =>
      Float64Array.from(components, ({ index, replicas }) => replicas * sizes[index][r]),
    );
    this.pieces = Float64Array.from(components, (component) => graph.piecesOf(component));
    this.subtreeLoads = new Float64Array(components.length);
    let total = 0;
    this.arcChances = Float64Array.from(
      graph.edgeOfArc,
      (edge) => (total += graph.weights[edge] ** WEIGHT_BIAS),
    );
  }

  get work(): number {
    return this.tree.work + this.otherWork;
  }

  /** Grows a tree from an end of a random edge. Returns its most violated tree inequality and path inequality, if any. */
  findViolated(): CoveringInequality[] {
    const { graph, random, arcChances } = this;
    const point = random.next() * arcChances[arcChances.length - 1];
    let arc = 0;
    for (let last = arcChances.length - 1; arc < last;) {
      const middle = (arc + last) >> 1;
      if (arcChances[middle] <= point) arc = middle + 1;
      else last = middle;
    }
    const growth = random.chance(SHORTEST_EDGES_CHANCE) ? 'shortest-edges' : 'shortest-paths';
    const penalty = PENALTY.most * (PENALTY.least / PENALTY.most) ** random.next();
    const guide = { weight: graph.weights[graph.edgeOfArc[arc]], penalty };
    return this.violatedAt(graph.problem.components[graph.headOfArc[arc]], growth, guide);
  }

  private violatedAt(root: Component, growth: TreeGrowth, guide: TreeGuide): CoveringInequality[] {
    const { tree, totals, graph } = this;
    const { colocation } = graph.layer;
    const capacity = colocation.capacityFor(root);
    const mayBeKeptApart = colocation.mayBeKeptFromOthers(root);
    const largest = LARGEST_TREE[growth];
    const loads = totals.map(() => 0);
    const best = { cut: undefined as TreeCut | undefined, satisfaction: MAX_SATISFACTION };
    const path = { node: 0, atLeast: 0, satisfaction: MAX_SATISFACTION };
    let [resource, triedLoad] = [-1, 0];
    const tryTree = (): void => {
      triedLoad = loads[resource];
      for (const cut of this.cutsOf(root, resource, triedLoad, capacity[resource])) {
        const satisfaction = this.sumOf(cut) / cut.atLeast;
        if (satisfaction < best.satisfaction) Object.assign(best, { cut, satisfaction });
      }
    };

    const workBefore = colocation.work;
    for (tree.start(root.index, growth, guide); tree.grow();) {
      const node = tree.size - 1;
      const component = tree.componentOf[node];
      if (mayBeKeptApart && tree.parentOf[node] > 0) {
        const atLeast = graph.minDistance(root, graph.problem.components[component]);
        const satisfaction = tree.distanceOf[node] / atLeast;
        if (satisfaction < path.satisfaction) Object.assign(path, { node, atLeast, satisfaction });
        this.otherWork += 8;
      }
      for (let r = 0; r < totals.length; r++) {
        loads[r] += totals[r][component];
        if (resource < 0 && loads[r] + totals[r][root.index] > capacity[r]) resource = r;
      }
      if (resource >= 0 && loads[resource] > LOAD_BETWEEN_TRIES * triedLoad) tryTree();
      const filled = resource < 0 ? 0 : loads[resource] / capacity[resource];
      if (filled >= (tree.size < largest.size ? largest.load : largest.loadIfLarge)) break;
    }
    if (resource >= 0 && loads[resource] > triedLoad) tryTree();
    this.otherWork += colocation.work - workBefore + 20;
    return [
      ...(path.node > 0 ? [this.pathInequality(path.node, path.atLeast)] : []),
      ...(best.cut ? [this.treeInequality(best.cut)] : []),
    ];
  }

  /** Returns the inequalities of the tree as it is. `load` is that of all its components but the root. */
  private cutsOf({ index }: Component, resource: number, load: number, capacity: number): TreeCut[] {
    const { size } = this.tree;
    const ofRoot = this.totals[resource][index];
    const excess = Math.min(load, load + ofRoot / this.pieces[index] - capacity);
    // Where the root has many replicas, they cannot all have the rest of their group's room for the tree.
    const meanExcess = load * (1 - mostShareTogether(ofRoot, load, capacity));
    return [
      ...(excess > 0 ? [{ size, resource, cap: excess, atLeast: excess }] : []),
      ...(meanExcess > Math.max(0, excess) ? [{ size, resource, cap: Infinity, atLeast: meanExcess }] : []),
    ];
  }

  /** Returns the inequality's sum at the current lengths, and leaves its coefficients in `subtreeLoads`. */
  private sumOf({ size, resource, cap }: TreeCut): number {
    const { componentOf, parentOf, edgeAbove } = this.tree;
    const { subtreeLoads, pieces, lengths } = this;
    const totals = this.totals[resource];
    let sum = 0;
    subtreeLoads.fill(0, 0, size);
    for (let node = size - 1; node > 0; node--) {
      const load = subtreeLoads[node] + totals[componentOf[node]];
      subtreeLoads[parentOf[node]] += load;
      subtreeLoads[node] = Math.min(load, cap * pieces[componentOf[node]]);
      sum += subtreeLoads[node] * lengths[edgeAbove[node]];
    }
    this.otherWork += size / 2;
    return sum;
  }

  private treeInequality(cut: TreeCut): CoveringInequality {
    this.sumOf(cut);
    const [edges, coefficients] = [
      this.tree.edgeAbove.slice(1, cut.size),
      this.subtreeLoads.slice(1, cut.size),
    ];
    if (!coefficients.includes(0)) return { edges, coefficients, atLeast: cut.atLeast };
    return {
      edges: edges.filter((_, at) => coefficients[at] > 0),
      coefficients: coefficients.filter((coefficient) => coefficient > 0),
      atLeast: cut.atLeast,
    };
  }

  private pathInequality(last: number, atLeast: number): CoveringInequality {
    const edges: number[] = [];
    for (let node = last; node > 0; node = this.tree.parentOf[node]) edges.push(this.tree.edgeAbove[node]);
    return { edges: Int32Array.from(edges), coefficients: new Float64Array(edges.length).fill(1), atLeast };
  }
}
