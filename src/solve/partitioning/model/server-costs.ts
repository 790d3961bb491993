import { type LinearCosts, placementCost } from '../../core/linear-costs.js';
import type { PartitionModel } from './partition-model.js';
import type { ReplicaGroups } from './replica-groups.js';
import { createLoadPricer, type LoadPricer } from './terms.js';

/** Prices where replicas are, for one term. The costs of flows and of controls are in the model's tables. */
export class ServerCosts {
  private readonly priceLoad: LoadPricer;
  /** For each component, this counts the replicas that are not in a place which the earlier plan gave it. */
  private readonly away: Int32Array;

  constructor(
    private readonly model: PartitionModel,
    private readonly costs: LinearCosts,
  ) {
    const { side, scaled } = model.state.replicas;
    this.priceLoad = createLoadPricer(costs, 'servers', side, scaled);
    this.away = new Int32Array(costs.movesFrom ? model.components : 0);
  }

  /** Returns what the load of one replica costs, whose sizes begin at `firstSize` in the table of variants. */
  ofLoad(component: number, server: number, firstSize: number): number {
    const { state, variants } = this.model;
    return this.priceLoad(state.replicas.side.typeOfGuest[component], server, variants.sizes, firstSize);
  }

  /**
   * Records that `count` replicas have come to a server, or left it, and returns the change in all costs but those of
   * loads. `groups` shows the replicas after that, and `usageChange` is 1 or -1 if the server came into or out of use.
   */
  record(
    groups: ReplicaGroups,
    component: number,
    server: number,
    count: number,
    usageChange: number,
  ): number {
    const { servers, movesFrom, countsFragility } = this.costs;
    let change = count * placementCost(servers.perItem, component, server);
    if (servers.perHost) change += usageChange * servers.perHost[server];
    const earlier = movesFrom?.[component];
    if (!earlier && !countsFragility) return change;

    const present = groups.countOn(component, server);
    if (earlier) {
      const places = earlier.counts.get(server) ?? 0;
      const before = this.away[component];
      this.away[component] += Math.max(0, present - places) - Math.max(0, present - count - places);
      change += Math.max(0, this.away[component] - earlier.added) - Math.max(0, before - earlier.added);
    }
    const replicas = this.model.replicasOf(component);
    if (countsFragility && replicas > 1)
      change += Number(present === replicas) - Number(present - count === replicas);
    return change;
  }
}
