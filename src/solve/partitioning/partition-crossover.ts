/**
 * Merges what two searches have gained in different places, by partition crossover (Whitley, Hains and Howe, 2009). The
 * transfers that lead from one layout to the other fall into sets that share no server. Each set keeps within the
 * servers' capacities by itself, so each can be taken or left.
 */
import { groupBy } from '../../util/collections.js';
import { UnionFind } from '../../util/union-find.js';
import type { PartitionLayout } from './model/layout.js';
import type { ReplicaGroups } from './model/replica-groups.js';

interface Transfer {
  readonly component: number;
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

/** Takes from `other` each part that makes the layout better and leaves it valid. */
export function* takeBetterParts(layout: PartitionLayout, other: ReplicaGroups): Generator<void, void> {
  const transfers: Transfer[] = [];
  const joined = new UnionFind(layout.model.servers);
  for (let component = 0; component < layout.model.components; component++) {
    layout.placed.forEachDifference(other, component, (from, to, count) => {
      transfers.push({ component, from, to, count });
      joined.union(from, to);
    });
  }
  for (const part of groupBy(transfers, ({ from }) => joined.find(from)).values()) {
    const before = layout.values[0];
    for (const { component, from, to, count } of part) layout.transfer(component, from, to, count);
    if (!layout.isValid || layout.values[0] >= before)
      for (const { component, from, to, count } of part) layout.transfer(component, to, from, count);
    yield;
  }
}
