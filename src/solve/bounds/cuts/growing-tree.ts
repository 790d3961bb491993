/** Grows a tree from a root, one component at a time, by Dijkstra's algorithm (1959) or by Prim's (1957). */
import type { CutGraph } from './cut-graph.js';

/** A tree has the `shortest-paths` from its root, or the `shortest-edges` that keep it connected. */
export type TreeGrowth = 'shortest-paths' | 'shortest-edges';

/** An edge that is lighter than `weight` by a factor of n counts as longer by (n − 1) × `penalty`. */
export interface TreeGuide {
  readonly weight: number;
  readonly penalty: number;
}

export class GrowingTree {
  /** This counts the arcs and heap entries that have been visited. */
  work = 0;
  /** The nodes are numbered in the order in which they joined, and node 0 is the root. */
  size = 0;
  readonly componentOf: Int32Array;
  readonly parentOf: Int32Array;
  readonly edgeAbove: Int32Array;
  readonly distanceOf: Float64Array;
  private growth: TreeGrowth = 'shortest-paths';
  private guide: TreeGuide = { weight: 0, penalty: 0 };
  private stamp = 0;
  /** These are indexed by component, and hold only where `reachedAt` is the current stamp. */
  private readonly reachedAt: Int32Array;
  private readonly keys: Float64Array;
  private readonly reachedFrom: Int32Array;
  private readonly reachedBy: Int32Array;
  /** This is the position in the heap, or −1 for a component that has joined. */
  private readonly positions: Int32Array;
  private readonly heap: Int32Array;
  private heapSize = 0;

  constructor(
    private readonly graph: CutGraph,
    private readonly lengths: Float64Array,
  ) {
    const { length } = graph.problem.components;
    this.componentOf = new Int32Array(length);
    this.parentOf = new Int32Array(length);
    this.edgeAbove = new Int32Array(length);
    this.distanceOf = new Float64Array(length);
    this.reachedAt = new Int32Array(length);
    this.keys = new Float64Array(length);
    this.reachedFrom = new Int32Array(length);
    this.reachedBy = new Int32Array(length);
    this.positions = new Int32Array(length);
    this.heap = new Int32Array(length);
  }

  start(root: number, growth: TreeGrowth, guide: TreeGuide): void {
    this.guide = guide;
    this.growth = growth;
    this.reachedAt[root] = ++this.stamp;
    this.positions[root] = -1;
    this.keys[root] = 0;
    this.componentOf[0] = root;
    this.heapSize = 0;
    this.size = 1;
  }

  /** Adds the nearest component. Returns false if none is nearer than 1. */
  grow(): boolean {
    this.reachFrom(this.size - 1);
    if (this.heapSize === 0) return false;
    const component = this.takeNearest();
    const node = this.size++;
    this.componentOf[node] = component;
    this.parentOf[node] = this.reachedFrom[component];
    this.edgeAbove[node] = this.reachedBy[component];
    this.distanceOf[node] = this.distanceOf[this.parentOf[node]] + this.lengths[this.edgeAbove[node]];
    return true;
  }

  private reachFrom(node: number): void {
    const { firstArc, edgeOfArc, headOfArc, weights } = this.graph;
    const { weight, penalty } = this.guide;
    const { lengths, keys, reachedAt, positions, stamp } = this;
    const component = this.componentOf[node];
    const offset = this.growth === 'shortest-paths' ? keys[component] : 0;
    for (let arc = firstArc[component]; arc < firstArc[component + 1]; arc++) {
      const head = headOfArc[arc];
      const edge = edgeOfArc[arc];
      const key =
        offset + lengths[edge] + (weights[edge] < weight ? penalty * (weight / weights[edge] - 1) : 0);
      const isNew = reachedAt[head] !== stamp;
      if (key >= 1 || (!isNew && (positions[head] < 0 || key >= keys[head]))) continue;
      reachedAt[head] = stamp;
      keys[head] = key;
      this.reachedFrom[head] = node;
      this.reachedBy[head] = edge;
      this.siftUp(head, isNew ? this.heapSize++ : positions[head]);
    }
    this.work += firstArc[component + 1] - firstArc[component] + 4;
  }

  private siftUp(component: number, from: number): void {
    const { heap, keys, positions } = this;
    let at = from;
    for (; at > 0 && keys[heap[(at - 1) >> 1]] > keys[component]; at = (at - 1) >> 1) {
      heap[at] = heap[(at - 1) >> 1];
      positions[heap[at]] = at;
    }
    heap[at] = component;
    positions[component] = at;
  }

  /** Moves the hole at the top down to a leaf, and then fills it with the last entry. */
  private takeNearest(): number {
    const { heap, keys, positions } = this;
    const nearest = heap[0];
    const last = heap[--this.heapSize];
    let at = 0;
    for (let child = 1; child < this.heapSize; child = 2 * at + 1) {
      if (child + 1 < this.heapSize && keys[heap[child + 1]] < keys[heap[child]]) child++;
      heap[at] = heap[child];
      positions[heap[at]] = at;
      at = child;
    }
    this.siftUp(last, at);
    positions[nearest] = -1;
    return nearest;
  }
}
