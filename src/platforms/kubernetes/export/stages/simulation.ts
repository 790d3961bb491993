/**
 * Finds the rollouts of a stage that finish in whatever order the controllers and the scheduler act.
 *
 * A rollout that hangs has started some of its new pods, and kept only as many old ones as its strategy needs. So a
 * lower bound on its progress gives an upper bound on the room that it can hold for ever. A rollout gets past a pod if
 * that pod fits beside the upper bounds of all others. This raises its own bound, and so on to a fixed point, as in the
 * banker's algorithm (Dijkstra, 1965). Where the scheduler chooses, pods are taken to go where the plan has room.
 */
import { domainOf } from '../../../../check/rules.js';
import type { Server } from '../../../../model/problem.js';
import { NAME_LABEL } from '../../../../model/selector.js';
import { countEach, getOrCreate, range, sumOf } from '../../../../util/collections.js';
import { addAmounts, type ResourceAmounts } from '../../../importing/amounts.js';
import { HOSTNAME_LABEL } from '../../selectors.js';
import { countFitting } from '../count-fitting.js';
import type { StagingState } from './staging-state.js';
import { type GroupRollout, type PodGroup, type PodSize, roomOn, type SimulatedPod } from './pod-groups.js';
import { type DomainCap, PodSlots } from './pod-slots.js';
import { ProgressBound } from './progress.js';
import type { SeparatingRule } from './scheduling-rules.js';

/** Looking at one server takes about this share of the work of one rollout. */
const WORK_PER_SERVER = 0.25;

class StageSimulation {
  private readonly progress: ReadonlyMap<PodGroup, ProgressBound>;
  private readonly loads = new Map<Server, ResourceAmounts>();

  constructor(
    private readonly state: StagingState,
    rollouts: readonly GroupRollout[],
  ) {
    this.progress = new Map(rollouts.map((rollout) => [rollout.group, new ProgressBound(rollout)]));
    for (const each of this.progress.values()) {
      for (const { server, size } of each.rollout.old) addAmounts(this.editedLoadOf(server), size, -1n);
      this.updateHeld(each);
    }
  }

  run(): Map<GroupRollout, SimulatedPod[]> {
    // Those with the fewest servers to choose from go first, as the plan has left the others a choice.
    let waiting = [...this.progress.values()].sort(
      (a, b) => a.rollout.allowed.length - b.rollout.allowed.length,
    );
    this.state.staging.work += waiting.length;
    for (let hasAdvanced = true; hasAdvanced;) {
      waiting = waiting.filter(({ isDone }) => !isDone);
      this.state.staging.work += waiting.length;
      hasAdvanced = waiting.map((each) => this.advance(each)).includes(true);
    }
    const done = [...this.progress.values()].filter(({ isDone }) => isDone);
    return new Map(done.map((each) => [each.rollout, each.newPods()]));
  }

  private editedLoadOf(server: Server): ResourceAmounts {
    return getOrCreate(this.loads, server, () => new Map(this.state.loads[server.index]));
  }

  private updateHeld(progress: ProgressBound): void {
    for (const [server, size] of progress.held) addAmounts(this.editedLoadOf(server), size, -1n);
    progress.held = progress.mayHold();
    for (const [server, size] of progress.held) addAmounts(this.editedLoadOf(server), size);
  }

  private advance(progress: ProgressBound): boolean {
    const { rollout, started: before } = progress;
    if (!this.areAwaitedPodsThere(rollout.group)) return false;
    const caps = this.capsOf(rollout);
    const slots = this.slotsOf(progress, caps);
    for (; !progress.isDone; progress.started++) {
      const { started } = progress;
      const old = progress.oldAfter(started);
      if (!slots.hasSlotAfter(started, old) || (rollout.fillsEvenly && !slots.hasEvenSlotAfter(started, old)))
        break;
      const server = rollout.limits ? undefined : this.chooseServer(progress, slots, caps);
      if (server) progress.chosen.push(server);
      else if (!rollout.limits) break;
    }
    if (progress.started > before) this.updateHeld(progress);
    return progress.started > before;
  }

  private areAwaitedPodsThere({ component }: PodGroup): boolean {
    const { state } = this;
    const isThere = (group: PodGroup): boolean => {
      const servers = new Set(state.podsOf(group).map(({ server }) => server));
      const stays =
        servers.size === group.planned.size && [...servers].every((each) => group.planned.has(each));
      return this.progress.get(group)?.isDone ?? (stays || state.isPlaced(group));
    };
    return state.staging.rules
      .awaitedBy(component)
      .every((target) => state.staging.groupsOf(target).every(isThere));
  }

  /** Returns the load of all that is not this rollout's. */
  private loadBeside(progress: ProgressBound, server: Server): PodSize {
    const load = this.loads.get(server) ?? this.state.loads[server.index];
    const own = progress.held.get(server);
    const beside = own ? addAmounts(new Map(load), own, -1n) : load;
    if (!this.state.staging.rules.mayPreempt(progress.rollout.group)) return beside;
    const withOld = new Map(beside);
    for (const other of this.progress.values()) {
      const old = other === progress ? undefined : other.oldOn.get(server);
      if (old) addAmounts(withOld, old.size, BigInt(old.count));
    }
    return withOld;
  }

  private capOf({ group, kept }: GroupRollout, { rule, unit, most, isEnforced }: SeparatingRule): DomainCap {
    const { state } = this;
    const serversOf = (other: PodGroup): Server[] => {
      if (other.component === group.component && unit === 'component') return [];
      const progress = other === group ? undefined : this.progress.get(other);
      const staying = other === group ? kept : (progress?.rollout.kept ?? state.podsOf(other));
      return [...staying.map(({ server }) => server), ...(progress?.mayOccupy(!isEnforced) ?? [])];
    };
    const servers = rule.components.flatMap((each) => state.staging.groupsOf(each)).flatMap(serversOf);
    const taken = countEach(servers.map((server) => domainOf(rule, server)));
    const isExempt = (domain: unknown): boolean =>
      typeof domain !== 'string' && rule.by !== undefined && !state.staging.rules.limitsUnlabelled(rule);
    return {
      domainOf: (server) => domainOf(rule, server),
      most: (domain) => {
        if (isExempt(domain)) return Infinity;
        const others = taken.get(domain as Server) ?? 0;
        return unit === 'replica' ? most - others : others > 0 ? 0 : Infinity;
      },
      countsOld: isEnforced && unit === 'replica',
    };
  }

  private capsOf(rollout: GroupRollout): DomainCap[] {
    const ofTemplate = rollout.apartBy.map((label): DomainCap => {
      const key = label === HOSTNAME_LABEL ? NAME_LABEL : label;
      const domain = (server: Server): unknown => server.labels.get(key);
      const taken = countEach(rollout.kept.map(({ server }) => domain(server)));
      const most = (each: unknown): number => (each === undefined ? Infinity : 1 - (taken.get(each) ?? 0));
      return { domainOf: domain, most, countsOld: true };
    });
    const rules = this.state.staging.rules.separating(rollout.group.component);
    return [...ofTemplate, ...rules.map((rule) => this.capOf(rollout, rule))];
  }

  /** The servers come in the order in which the scheduler is taken to choose them. */
  private *serversFor({ group, allowed, limits, podOn }: GroupRollout): Generator<Server> {
    if (limits) return yield* limits.keys();
    yield* [...group.planned.keys()].filter((server) => allowed.includes(server));
    const promised: Server[] = [];
    for (const server of allowed) {
      if (group.planned.has(server)) continue;
      const room = roomOn(server, this.state.staging.finalLoads[server.index]);
      if (countFitting(room, podOn(server).size) > 0) yield server;
      else promised.push(server);
    }
    yield* promised;
  }

  private slotsOf(progress: ProgressBound, caps: readonly DomainCap[]): PodSlots {
    const { rollout, oldOn } = progress;
    const { count, limits, podOn } = rollout;
    const byServer = new Map<Server, number[]>();
    const oldServers = rollout.old.map(({ server }) => server);
    // Past this many domains with a free slot, more servers cannot matter.
    const enough = count + (caps.length > 0 ? oldServers.length : 0);
    const free = caps.map(() => new Set<unknown>());
    let certain = 0;
    for (const server of this.serversFor(rollout)) {
      const room = roomOn(server, this.loadBeside(progress, server));
      const old = oldOn.get(server);
      const most = Math.min(
        count,
        limits?.get(server) ?? count,
        ...caps.map((cap) => cap.most(cap.domainOf(server))),
      );
      const counts = range((old?.count ?? 0) + 1).map((left) => {
        const beside = (resource: string): bigint =>
          room(resource) - BigInt(left) * (old?.size.get(resource) ?? 0n);
        return Math.max(0, Math.min(most, countFitting(beside, podOn(server).size)));
      });
      byServer.set(server, counts);
      this.state.staging.work += WORK_PER_SERVER;
      certain += counts[counts.length - 1];
      if (counts[counts.length - 1] > 0) caps.forEach((cap, at) => free[at].add(cap.domainOf(server)));
      if (!limits && certain >= enough && free.every(({ size }) => size >= enough)) break;
    }
    return new PodSlots(byServer, caps, oldServers);
  }

  private chooseServer(
    progress: ProgressBound,
    slots: PodSlots,
    caps: readonly DomainCap[],
  ): Server | undefined {
    const { chosen, rollout } = progress;
    const [taken, old] = [countEach(chosen), progress.oldAfter(progress.started)];
    const fits = (server: Server, oldLeft: number): boolean => {
      const counts = slots.byServer.get(server) ?? [0];
      const isBelow = (cap: DomainCap): boolean => {
        const domain = cap.domainOf(server);
        const isThere = (each: Server): boolean => cap.domainOf(each) === domain;
        const there = sumOf(taken, ([each, count]) => (isThere(each) ? count : 0));
        const oldThere = cap.countsOld ? rollout.old.filter((pod) => isThere(pod.server)).length : 0;
        return there + Math.min(oldLeft, oldThere) < cap.most(domain);
      };
      return counts[Math.min(oldLeft, counts.length - 1)] > (taken.get(server) ?? 0) && caps.every(isBelow);
    };
    const servers = [...slots.byServer.keys()];
    const isPlanned = (server: Server): boolean =>
      (taken.get(server) ?? 0) < (rollout.group.planned.get(server) ?? 0);
    return (
      servers.find((server) => isPlanned(server) && fits(server, old)) ??
      servers.find((server) => !rollout.group.planned.has(server) && fits(server, old)) ??
      servers.find((server) => fits(server, old)) ??
      servers.find((server) => fits(server, 0))
    );
  }
}

/** Returns the new pods of each rollout that is sure to finish. */
export const simulateRollouts = (
  state: StagingState,
  rollouts: readonly GroupRollout[],
): Map<GroupRollout, SimulatedPod[]> => new StageSimulation(state, rollouts).run();
