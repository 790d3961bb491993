/**
 * Finds where a pod that the scheduler places freely could take room that another workload has no alternative to.
 * A preference does not rule that out, since other scores can outweigh it.
 */
import type { Server } from '../../../../model/problem.js';
import { getOrCreate } from '../../../../util/collections.js';
import type { KubernetesExport } from '../context.js';
import { countFitting } from '../count-fitting.js';
import type { StagingState } from './staging-state.js';
import { type PodGroup, type PodSize, roomOn } from './pod-groups.js';
import { plannedPodOn } from './running-pods.js';

interface Claim {
  /** Claims on the same servers share this list. */
  readonly servers: readonly Server[];
  readonly size: PodSize;
  /** This many more of its pods would fit on its servers in the end. */
  readonly spare: number;
}

/** Returns how many pods of the claim one pod of this size can keep out at most. */
function displacedBy(size: PodSize, claim: Claim): number {
  let most = 0;
  for (const [resource, amount] of claim.size)
    if (amount > 0n) most = Math.max(most, Number(((size.get(resource) ?? 0n) + amount - 1n) / amount));
  return most;
}

export class ScarceRoom {
  private readonly claims = new Map<PodGroup, Claim>();
  private readonly serverLists = new Map<string, readonly Server[]>();
  private readonly rivals = new Map<PodGroup, readonly PodGroup[]>();

  constructor(
    private readonly context: KubernetesExport,
    private readonly changing: readonly PodGroup[],
    private readonly finalLoads: readonly PodSize[],
  ) {}

  /** Returns the servers on which the group's pods could take the room of a group that is not yet in place. */
  contestedFor(state: StagingState, group: PodGroup): Server[] {
    const lists = new Set(
      this.rivalsOf(group).flatMap((rival) => (state.isPlaced(rival) ? [] : [this.claimOf(rival).servers])),
    );
    if (lists.size === 0) return [];
    const contested = new Set([...lists].flat());
    return group.allowed.filter(
      (server) => contested.has(server) && (group.planned.get(server) ?? 0) < group.replicas,
    );
  }

  private rivalsOf(group: PodGroup): readonly PodGroup[] {
    return getOrCreate(this.rivals, group, () => {
      const { component, allowed, replicas, isPinned } = group;
      if (isPinned || replicas === 0 || allowed.length === 0) return [];
      const { size } = plannedPodOn(this.context, component, allowed[0]);
      return this.changing.filter((other) => {
        if (other.allowed.length >= allowed.length || other.allowed.length === 0 || other.replicas === 0)
          return false;
        const claim = this.claimOf(other);
        return claim.spare < replicas * displacedBy(size, claim);
      });
    });
  }

  private claimOf(group: PodGroup): Claim {
    return getOrCreate(this.claims, group, () => {
      const { size } = plannedPodOn(this.context, group.component, group.allowed[0]);
      let spare = 0;
      for (const server of group.allowed)
        spare += countFitting(roomOn(server, this.finalLoads[server.index]), size);
      const key = group.allowed.map(({ index }) => index).join();
      return { servers: getOrCreate(this.serverLists, key, () => group.allowed), size, spare };
    });
  }
}
