import { removeUnordered } from '../../local-search/violations.js';
import type { PartitionModel } from './partition-model.js';

/**
 * Says how many replicas of each component are on each server. A group is the replicas of one component on one server.
 * A component's groups are in no order, and have the numbers from `firstReplica[component]` on.
 */
export class ReplicaGroups {
  /** This counts each component's groups. */
  readonly groups: Int32Array;
  /** These two are indexed by group. */
  readonly serverOf: Int32Array;
  readonly countOf: Int32Array;
  protected readonly first: Int32Array;

  constructor({ components, firstReplica }: PartitionModel) {
    this.first = firstReplica;
    this.groups = new Int32Array(components);
    this.serverOf = new Int32Array(firstReplica[components]);
    this.countOf = new Int32Array(firstReplica[components]);
  }

  /** Returns the component's group on the server, or -1. */
  find(component: number, server: number): number {
    const first = this.first[component];
    for (let group = first, end = first + this.groups[component]; group < end; group++)
      if (this.serverOf[group] === server) return group;
    return -1;
  }

  countOn(component: number, server: number): number {
    const group = this.find(component, server);
    return group < 0 ? 0 : this.countOf[group];
  }

  /** Adds replicas to a server, or removes them if `count` is negative. */
  add(component: number, server: number, count: number): void {
    const group = this.find(component, server);
    if (group < 0) this.openGroup(component, server, count);
    else if ((this.countOf[group] += count) === 0) this.closeGroup(component, group);
  }

  /** Places the replicas as a list of their servers says, and forgets where they were. */
  readServers(serverOfReplica: Int32Array): this {
    const { first, groups } = this;
    for (let component = 0; component < groups.length; component++) {
      groups[component] = 0;
      for (let replica = first[component]; replica < first[component + 1]; replica++)
        this.add(component, serverOfReplica[replica], 1);
    }
    return this;
  }

  copyFrom(other: ReplicaGroups, components: readonly number[]): void {
    for (const component of components) {
      const first = this.first[component];
      this.groups[component] = other.groups[component];
      for (let group = first; group < first + other.groups[component]; group++) {
        this.serverOf[group] = other.serverOf[group];
        this.countOf[group] = other.countOf[group];
      }
    }
  }

  /** Visits transfers that would place the component as `wanted` does, and that move as few replicas as can be. */
  forEachDifference(
    wanted: ReplicaGroups,
    component: number,
    visit: (from: number, to: number, count: number) => void,
  ): void {
    const first = this.first[component];
    if (this.groups[component] === 1 && wanted.groups[component] === 1) {
      const [from, to] = [this.serverOf[first], wanted.serverOf[first]];
      if (from !== to) visit(from, to, this.countOf[first]);
      return;
    }
    const [sources, targets] = [this.surplusOver(wanted, component), wanted.surplusOver(this, component)];
    for (let [i, j] = [0, 0]; i < sources.length && j < targets.length;) {
      const count = Math.min(sources[i].count, targets[j].count);
      visit(sources[i].server, targets[j].server, count);
      if ((sources[i].count -= count) === 0) i++;
      if ((targets[j].count -= count) === 0) j++;
    }
  }

  protected openGroup(component: number, server: number, count: number): number {
    const group = this.first[component] + this.groups[component]++;
    this.serverOf[group] = server;
    this.countOf[group] = count;
    return group;
  }

  /** Gives the group's number to the component's last group, and returns the number which that one had. */
  protected closeGroup(component: number, group: number): number {
    const last = this.first[component] + --this.groups[component];
    this.serverOf[group] = this.serverOf[last];
    this.countOf[group] = this.countOf[last];
    return last;
  }

  private surplusOver(other: ReplicaGroups, component: number): { server: number; count: number }[] {
    const surplus = [];
    const first = this.first[component];
    for (let group = first; group < first + this.groups[component]; group++) {
      const server = this.serverOf[group];
      const count = this.countOf[group] - other.countOn(component, server);
      if (count > 0) surplus.push({ server, count });
    }
    return surplus;
  }
}

/** Also lists the groups on each server. It may only be changed through `add`. */
export class IndexedGroups extends ReplicaGroups {
  readonly onServer: number[][];
  /** This gives each group's position in `onServer`. */
  private readonly positions: Int32Array;

  constructor(model: PartitionModel) {
    super(model);
    this.onServer = Array.from({ length: model.servers }, () => []);
    this.positions = new Int32Array(this.serverOf.length);
  }

  protected override openGroup(component: number, server: number, count: number): number {
    const group = super.openGroup(component, server, count);
    this.positions[group] = this.onServer[server].push(group) - 1;
    return group;
  }

  protected override closeGroup(component: number, group: number): number {
    const { onServer, positions, serverOf } = this;
    removeUnordered(onServer[serverOf[group]], positions, group);
    const last = super.closeGroup(component, group);
    if (last !== group) onServer[serverOf[group]][(positions[group] = positions[last])] = group;
    return last;
  }
}
