/**
 * Passes plans between a layout and the general search, which knows all that the partitioning model leaves out. Only a
 * plan that is valid there is proposed. Where the two disagree, the layout's capacities and limits are corrected.
 */
import { UNASSIGNED } from '../core/solution.js';
import type { SearchContext } from '../optimise/improvement-method.js';
import type { PartitionLayout } from './model/layout.js';
import { ReplicaGroups } from './model/replica-groups.js';
import { DEAD_CHANNEL } from './model/route-table.js';
import { takeBetterParts } from './partition-crossover.js';

/** A repair is given up after this much work without progress. */
const REPAIR_PATIENCE = { min: 2_000, perItem: 3 };

export class PlanExchange {
  private readonly groups: ReplicaGroups;

  constructor(
    private readonly context: SearchContext,
    private readonly layout: PartitionLayout,
    private readonly components: readonly number[],
  ) {
    this.groups = new ReplicaGroups(layout.model);
  }

  /** Gives the layout the general state's plan, which must be complete. */
  readState(): void {
    this.layout.adopt(this.groups.readServers(this.context.state.replicas.hostOf), this.components);
    this.calibrate();
  }

  /** Takes into the layout what is better in the best plan, which another method or thread has found. */
  mergeBest(): Generator<void, void> {
    return takeBetterParts(this.layout, this.groups.readServers(this.context.best.solution.serverOf));
  }

  /** Gives the general state the layout's plan. It moves as few replicas as it can. */
  *writeState(): Generator<void, void> {
    const { state, annealer } = this.context;
    const { hostOf, firstItem } = state.replicas;
    const moves: { replica: number; server: number }[] = [];
    this.groups.readServers(hostOf);
    for (const component of this.components) {
      this.groups.forEachDifference(this.layout.placed, component, (from, server, count) => {
        for (let replica = firstItem[component]; count > 0; replica++) {
          if (hostOf[replica] !== from) continue;
          // All leave before any arrives, or links would be chosen by loads that are about to go.
          state.move(replica, UNASSIGNED);
          moves.push({ replica, server });
          count--;
        }
      });
      annealer.placer.dropUnneededControls(0);
      state.commit();
      state.otherWork += 0.2;
      if (state.isDueToPause()) yield;
    }
    for (const { replica, server } of moves) {
      annealer.placer.put(replica, server);
      state.commit();
      if (state.isDueToPause()) yield;
    }
    this.calibrate();
  }

  /** Lets the general search remove what the state violates. It may fail. */
  *repairState(): Generator<void, void> {
    const { state, annealer } = this.context;
    state.objectiveWeight = 1;
    yield* annealer.anneal(REPAIR_PATIENCE.min + REPAIR_PATIENCE.perItem * state.itemCount);
    state.decayWeights(0);
  }

  /** Leaves the layout just the room that the general state has, while both hold the same plan. */
  private calibrate(): void {
    const { layout } = this;
    const { replicas, flows, limits } = this.context.state;
    layout.room.forEach((_, at) => (layout.room[at] = replicas.scaled.capacities[at] - replicas.loads[at]));
    layout.model.routes.channels.forEach(({ links }, channel) => {
      if (channel === DEAD_CHANNEL) return;
      layout.channelRoom[channel] = links.reduce(
        (room, at) => room + flows.scaled.capacities[at] - flows.loads[at],
        0,
      );
    });
    for (let term = 1; term < layout.values.length; term++) {
      const { tracker, max } = limits[term - 1];
      layout.maxValues[term] = layout.values[term] + max - tracker.value;
    }
    layout.reassess();
  }
}
