/** A binary heap of vertices, whose gains can change. Of equal gains, the one that was set last tends to come first. */
export class GainQueue {
  size = 0;
  private readonly heap: Int32Array;
  /** The gains are indexed like `heap`. */
  private readonly gains: Float64Array;
  /** This gives each vertex's index in `heap`, or -1. */
  private readonly positions: Int32Array;

  constructor(vertices: number) {
    this.heap = new Int32Array(vertices);
    this.gains = new Float64Array(vertices);
    this.positions = new Int32Array(vertices).fill(-1);
  }

  get topGain(): number {
    return this.gains[0];
  }

  /** Adds a vertex, or changes its gain. */
  set(vertex: number, gain: number): void {
    const position = this.positions[vertex];
    this.sift(position < 0 ? this.size++ : position, vertex, gain);
  }

  pop(): number {
    const top = this.heap[0];
    this.positions[top] = -1;
    if (--this.size > 0) this.sift(0, this.heap[this.size], this.gains[this.size]);
    return top;
  }

  clear(): void {
    while (this.size > 0) this.positions[this.heap[--this.size]] = -1;
  }

  /** Puts a vertex where it belongs, beginning from a position that is free. */
  private sift(start: number, vertex: number, gain: number): void {
    const { gains, heap, size } = this;
    let at = start;
    for (let parent = (at - 1) >> 1; at > 0 && gains[parent] <= gain; parent = (at - 1) >> 1) {
      this.put(at, heap[parent], gains[parent]);
      at = parent;
    }
    for (let child = 2 * at + 1; at >= start && child < size; child = 2 * at + 1) {
      if (child + 1 < size && gains[child + 1] > gains[child]) child++;
      if (gains[child] <= gain) break;
      this.put(at, heap[child], gains[child]);
      at = child;
    }
    this.put(at, vertex, gain);
  }

  private put(position: number, vertex: number, gain: number): void {
    this.heap[position] = vertex;
    this.gains[position] = gain;
    this.positions[vertex] = position;
  }
}
