/** Picks, from some actions, as many as are safe to take at once. */
import type { Component, Server } from '../../../../model/problem.js';
import { countEach, getOrCreate } from '../../../../util/collections.js';
import { addAmounts, type ResourceAmounts } from '../../../importing/amounts.js';
import { countFitting } from '../count-fitting.js';
import type { Tolerance } from './actions.js';
import { DisruptionCount } from './budgets.js';
import type { StagingState, SimulatedStage } from './staging-state.js';
import { type GroupRollout, roomOn, type SimulatedPod, type StageAction } from './pod-groups.js';
import { simulateRollouts } from './simulation.js';

/** Past this much work, the search takes coarser steps. */
export const STAGING_WORK_LIMIT = 100_000;
/** From then on, at most this many actions are added to a stage, or tried, one by one. */
export const MOST_ADDED = 16;

const rolloutsOf = (actions: readonly StageAction[]): GroupRollout[] =>
  actions.flatMap(({ rollouts }) => rollouts);

/** Returns the actions whose pods cannot come to take room that another workload needs. */
function keepingOffScarceRoom(state: StagingState, actions: readonly StageAction[]): StageAction[] {
  const freed = new Map<Server, ResourceAmounts>();
  for (const { old } of rolloutsOf(actions))
    for (const { server, size } of old)
      addAmounts(
        getOrCreate(freed, server, (): ResourceAmounts => new Map()),
        size,
      );
  const mayLandOn = ({ old, count, floor, podOn }: GroupRollout, server: Server): boolean => {
    const load = addAmounts(new Map(state.loads[server.index]), freed.get(server) ?? new Map(), -1n);
    // A single pod that starts before the old one stops cannot get that one's room.
    if (count === 1 && floor === 1 && old.length === 1 && old[0].server === server)
      addAmounts(load, old[0].size);
    return countFitting(roomOn(server, load), podOn(server).size) > 0;
  };
  const isSafe = (rollout: GroupRollout, { purpose, servers }: StageAction): boolean =>
    rollout.count === 0 ||
    !!rollout.limits ||
    !state.staging.scarceRoom
      .contestedFor(state, rollout.group)
      .some((server) => !(purpose === 'keep-off' && servers?.includes(server)) && mayLandOn(rollout, server));
  return actions.filter((action) => action.rollouts.every((rollout) => isSafe(rollout, action)));
}

/** Tells whether the pods that follow a preference take no more of the contested room than the plan gives them. */
const hasRoomElsewhere = (state: StagingState, started: SimulatedStage['started']): boolean =>
  [...started].every(([{ group, kept }, pods]) => {
    const counts = countEach([...kept, ...pods].map(({ server }) => server));
    return state.staging.scarceRoom
      .contestedFor(state, group)
      .every((server) => (counts.get(server) ?? 0) <= (group.planned.get(server) ?? 0));
  });

/** Takes the actions in turn, and returns those that stop, break, expose or refuse nothing beside the ones before. */
function withoutConflicts(
  state: StagingState,
  { actions, started }: SimulatedStage,
  { sharesBudgets }: Tolerance,
): StageAction[] {
  const { traffic, options } = state.staging;
  const count = new DisruptionCount(state);
  const coming = new Map<Component, readonly SimulatedPod[]>();
  return actions.filter(({ rollouts, mayDisrupt }) => {
    const isTolerable = rollouts.every((rollout) => {
      const { stopped, broken } = count.disruptedBy(rollout);
      return [...stopped, ...(options.keepBudgets && !sharesBudgets ? broken : [])].every(
        (each) => mayDisrupt && !count.isTouched(each),
      );
    });
    const own = new Map(rollouts.map((rollout) => [rollout.group.component, started.get(rollout) ?? []]));
    const added = (each: Component): SimulatedPod[] => [
      ...(coming.get(each) ?? []),
      ...(own.get(each) ?? []),
    ];
    const during = (each: Component): SimulatedPod[] => [...state.podsOfComponent(each), ...added(each)];
    if (
      !isTolerable ||
      ![...own].every(([each, pods]) => pods.length === 0 || traffic.allows(state, each, during))
    )
      return false;
    for (const rollout of rollouts) count.add(rollout);
    for (const each of own.keys()) coming.set(each, added(each));
    return true;
  });
}

/** Drops actions until the rest are safe together. It may drop more than it must. */
function safeAmong(state: StagingState, all: readonly StageAction[], tolerance: Tolerance): SimulatedStage {
  for (let actions = all; ;) {
    const started = simulateRollouts(state, rolloutsOf(actions));
    let safe = actions.filter(({ rollouts }) => rollouts.every((each) => started.has(each)));
    if (safe.length === actions.length) safe = keepingOffScarceRoom(state, actions);
    if (safe.length === actions.length) safe = withoutConflicts(state, { actions, started }, tolerance);
    if (safe.length === actions.length) return { actions, started };
    actions = safe;
  }
}

/** Returns the stage of just these actions, if it is safe. */
export function safeStageOf(
  state: StagingState,
  actions: readonly StageAction[],
  tolerance: Tolerance = {},
): SimulatedStage | undefined {
  const started = simulateRollouts(state, rolloutsOf(actions));
  const isSafe =
    rolloutsOf(actions).every((each) => started.has(each)) &&
    (tolerance.trustsPreferences
      ? hasRoomElsewhere(state, started)
      : keepingOffScarceRoom(state, actions).length === actions.length) &&
    withoutConflicts(state, { actions, started }, tolerance).length === actions.length;
  return isSafe ? { actions, started } : undefined;
}

/**
 * Starts from all the actions, since some finish only together. Then it tries those that it dropped one by one, since
 * of several that compete for room, one may finish alone. Past the limit of work it tries only a few, unless `triesAll` is set.
 */
export function largestSafeStage(
  state: StagingState,
  actions: readonly StageAction[],
  tolerance: Tolerance = {},
  triesAll = false,
): SimulatedStage | undefined {
  let stage = safeAmong(state, actions, tolerance);
  const taken = new Set(stage.actions);
  const dropped = actions.length > 1 ? actions.filter((action) => !taken.has(action)) : [];
  for (const [tried, action] of dropped.entries()) {
    if (state.staging.work > STAGING_WORK_LIMIT && (triesAll ? stage.actions.length : tried) >= MOST_ADDED)
      break;
    stage = safeStageOf(state, [...stage.actions, action], tolerance) ?? stage;
  }
  return stage.actions.length > 0 ? stage : undefined;
}
