/** Prices the overloads of servers. Each resource of each server has a weight, which grows while it is overloaded. */
import type { SearchState } from '../local-search/state.js';

const WORK_PER_WEIGHT = 0.02;

export class WeightedOverloads {
  /** An overload by one scaled unit costs this much. The weights are indexed by `server * resources + resource`. */
  readonly weights: Float64Array;
  /** This much of each resource is added to any overload, so that a few large ones cost less than many small ones. */
  readonly surcharges: Float64Array;
  private readonly resources: number;

  constructor(private readonly state: SearchState) {
    const { resources, capacities } = state.replicas.scaled;
    this.resources = resources;
    this.weights = new Float64Array(capacities.length);
    this.surcharges = new Float64Array(resources);
  }

  /** Resets the weights. The surcharge is in typical guests. */
  restart(surcharge: number): void {
    this.state.replicas.scaled.perTypicalSize.forEach(
      (perSize, r) => (this.surcharges[r] = surcharge / perSize),
    );
    this.decay(0);
  }

  /** Keeps the share `kept` of what `increase` has added. */
  decay(kept: number): void {
    const { weights, resources } = this;
    const { perTypicalSize } = this.state.replicas.scaled;
    for (let r = 0; r < resources; r++) {
      const base = (1 - kept) * perTypicalSize[r];
      for (let at = r; at < weights.length; at += resources) weights[at] = kept * weights[at] + base;
    }
    this.state.otherWork += WORK_PER_WEIGHT * weights.length;
  }

  /** Raises the weight of each resource that is overloaded on the server. */
  increase(server: number): void {
    const { loads, scaled } = this.state.replicas;
    for (let r = 0, at = server * this.resources; r < this.resources; r++, at++)
      if (loads[at] > scaled.capacities[at]) this.weights[at] += scaled.perTypicalSize[r];
  }

  /** Returns what the server's overloads cost, after adding `gains` to its loads if they are given. */
  costOf(server: number, gains?: Float64Array): number {
    const { loads, scaled } = this.state.replicas;
    let cost = 0;
    for (let r = 0, at = server * this.resources; r < this.resources; r++, at++) {
      const excess = loads[at] + (gains ? gains[r] : 0) - scaled.capacities[at];
      if (excess > 0) cost += this.weights[at] * (excess + this.surcharges[r]);
    }
    return cost;
  }
}
