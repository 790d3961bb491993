/** Makes the actions that a later stage undoes: hops and the like, which keep a workload running, and stops. */
import { evaluateProtection } from '../../../../check/protection.js';
import type { Component, Server } from '../../../../model/problem.js';
import { attracts, traitsOf } from '../../../../model/rules/rule.js';
import { compileSelector, MATCH_ALL } from '../../../../model/selector-draft.js';
import { selectorMatches } from '../../../../model/selector.js';
import { cachedByKey, countEach, range, sumOf } from '../../../../util/collections.js';
import type { DataMap } from '../../../../util/data.js';
import { addAmounts } from '../../../importing/amounts.js';
import { claimsOf, isSingleNode } from '../../storage/claims.js';
import { inlineDisksOf } from '../../storage/inline-disks.js';
import type { Workload } from '../../workloads.js';
import { toManifest } from '../edits.js';
import { manifestPinnedTo } from '../pinning.js';
import { nodeLabelsOf } from '../pools/node-selector.js';
import { protectingNodesOf } from '../pools/protecting-nodes.js';
import { countFitting } from '../count-fitting.js';
import { type ActionDraft, actionFor, type Tolerance } from './actions.js';
import type { StagingState } from './staging-state.js';
import {
  markedInterim,
  withInboundPolicyOf,
  withInterimAnnotation,
  withoutServers,
  withReplicas,
} from './interim-manifests.js';
import { type PodGroup, roomOn, type StageAction, type Transition } from './pod-groups.js';
import { plannedPodOn } from './running-pods.js';
import { safeStageOf } from './stage-check.js';
import { refusesPlainTextIn, replacerOf, templateIn } from './templates.js';

/** A hop is tried on at most this many single servers, and on sets of at most this many more than it has replicas. */
const MOST_SPARE_SERVERS = 4;

/** This is a workload of a built-in kind that exists now and in the end. */
interface Movable {
  readonly transition: Transition;
  readonly group: PodGroup;
  readonly workload: Workload;
  readonly wanted: DataMap;
}

function movableOf(state: StagingState, transition: Transition): Movable | undefined {
  const [group] = transition.groups;
  const { workload } = group;
  const { wanted } = transition.change;
  const isRunning = state.podsOf(group).length > 0 && group.replicas > 0 && !state.isPlaced(group);
  return workload && wanted && isRunning && !workload.podSet && replacerOf(workload) !== 'hand'
    ? { transition, group, workload, wanted }
    : undefined;
}

/** Tells whether the scheduler would put the final pods on the server, and whether they would be protected there. */
function hopTestOf(
  state: StagingState,
  component: Component,
  workload: Workload,
): (server: Server) => boolean {
  const { context, rules, traffic } = state.staging;
  const { problem, assessment, cluster } = context;
  const { on } = assessment.deployment;
  const own = on.components[component.index];
  const selectors = [component, ...own].flatMap(({ where }) => where ?? []);
  const labels = rules
    .naming(component)
    .flatMap((rule) => (traitsOf(rule).unlabelledServers === 'forbidden' ? (rule.by ?? []) : []));
  const nodes = new Map(cluster.nodes.map((node) => [node.name, node]));
  const eligibility = cluster.eligibility.get(workload);
  const matchesAffinity = compileSelector(eligibility?.where ?? []);
  const isGuarded = context.edits.added.some(({ kind }) => kind === 'ValidatingAdmissionPolicy');
  const isAdmitted = compileSelector(
    (isGuarded ? protectingNodesOf(context, component)?.selector : undefined) ?? MATCH_ALL,
  );
  return (server) => {
    const node = nodes.get(server.name);
    const withPod = (each: Component): ReturnType<StagingState['podsOfComponent']> => [
      ...state.podsOfComponent(each),
      ...(each === component ? [plannedPodOn(context, component, server)] : []),
    ];
    return (
      !!node &&
      matchesAffinity(node.labels) &&
      isAdmitted(nodeLabelsOf(context).of(server)) &&
      !!eligibility?.isAllowed(node.labels) &&
      selectors.every((each) => selectorMatches(each, server.labels)) &&
      labels.every((label) => server.labels.has(label)) &&
      (!component.sensitive ||
        evaluateProtection(component.sensitive, own, on.servers[server.index], problem.policies)
          .isProtected) &&
      traffic.allows(state, component, withPod)
    );
  };
}

/** Lists the servers that have room for a hop, with the number of pods. Those that no other workload waits for come first. */
function spareServersOf(state: StagingState, { group, workload }: Movable): [Server, number][] {
  const { context } = state.staging;
  const awaited = awaitedServersIn(state);
  const spare = context.problem.servers.flatMap((server): [Server, number][] => {
    const load = new Map(state.loads[server.index]);
    if (!awaited.has(server))
      for (const pod of state.podsOf(group)) if (pod.server === server) addAmounts(load, pod.size, -1n);
    const count = countFitting(roomOn(server, load), plannedPodOn(context, group.component, server).size);
    return count > 0 ? [[server, Math.min(count, group.replicas)]] : [];
  });
  state.staging.work += Math.ceil(context.problem.servers.length / 10);
  spare.sort(([a, some], [b, others]) => Number(awaited.has(a)) - Number(awaited.has(b)) || others - some);
  if (spare.length === 0) return [];
  const isOpen = hopTestOf(state, group.component, workload);
  const chosen: [Server, number][] = [];
  for (const entry of spare)
    if (chosen.length < group.replicas + MOST_SPARE_SERVERS && isOpen(entry[0])) chosen.push(entry);
  return chosen;
}

const awaitedServersIn = cachedByKey(
  (state: StagingState) =>
    new Set(
      state.pending
        .flatMap(({ groups }) => groups)
        .flatMap((group) => (state.isPlaced(group) ? [] : arrivalsOf(state, group))),
    ),
);

function arrivalsOf(state: StagingState, group: PodGroup): Server[] {
  const running = countEach(state.podsOf(group).map(({ server }) => server));
  return [...group.planned].flatMap(([server, count]) => (count > (running.get(server) ?? 0) ? server : []));
}

/** A new pod could wait for a volume that an old one holds, or that only some nodes can reach. */
function isTiedByVolumes({ staging }: StagingState, workload: Workload): boolean {
  const isTying = ({ kind, definition, accessModes }: ReturnType<typeof claimsOf>[number]): boolean =>
    kind === 'ordinal' || (kind === 'named' && (!definition || isSingleNode(accessModes)));
  return (
    claimsOf(workload, staging.context.cluster.objects).some(isTying) ||
    inlineDisksOf(workload.pod).length > 0
  );
}

function* hopsOf(state: StagingState, movable: Movable): Generator<ActionDraft> {
  const { context, rules } = state.staging;
  const { group, workload, wanted } = movable;
  const { spreads } = context.cluster.interPod.constraintsOf(workload);
  const isTied =
    rules.naming(group.component).some(attracts) ||
    isTiedByVolumes(state, workload) ||
    spreads.some(({ minDomains, honoursAffinity }) => minDomains > 1 || !honoursAffinity);
  if (isTied) return;
  const spare = spareServersOf(state, movable);
  const singles = spare
    .filter(([, count]) => count === group.replicas)
    .slice(0, MOST_SPARE_SERVERS)
    .map((entry) => [entry]);
  // The workload's own spread could keep a pod off the only server of a set that has room.
  const sets =
    spreads.length > 0 || group.replicas === 1
      ? []
      : range(spare.length - 1).map((at) => spare.slice(0, at + 2));
  for (const entries of [...singles, ...sets]) {
    const servers = entries.map(([server]) => server);
    const manifest = manifestPinnedTo(context, workload, servers, wanted);
    yield { purpose: 'hop', manifest, servers, target: { limits: new Map(entries) } };
  }
}

/** Linkerd's strictness is in the template, so workloads that call each other need a rollout that leaves it out. */
function* plainTextDraftsOf(
  state: StagingState,
  { transition, group, workload, wanted }: Movable,
): Generator<ActionDraft> {
  const pods = state.podsOf(group);
  const [isStrict, willBeStrict] = [
    pods.some(({ refusesPlainText }) => refusesPlainText),
    refusesPlainTextIn(templateIn(wanted, workload)),
  ];
  const before = state.manifestOf(transition);
  const purpose = 'accept-plain-text';
  if (willBeStrict && !isStrict)
    yield { purpose, manifest: withInboundPolicyOf(wanted, workload, toManifest(workload.object)) };
  if (isStrict && !willBeStrict && before) {
    const limits = group.isPinned ? countEach(pods.map(({ server }) => server)) : undefined;
    yield {
      purpose,
      manifest: withInboundPolicyOf(before, workload, wanted),
      target: { limits, like: pods[0] },
    };
  }
}

/** A preference may lose to other scores, so this makes a requirement of it. */
function* keepingOffDraftsOf(
  state: StagingState,
  { group, workload, wanted }: Movable,
): Generator<ActionDraft> {
  if (group.isPinned) return;
  const left = state
    .podsOf(group)
    .flatMap(({ fault, server }) => (fault === 'misplaced' && !group.planned.has(server) ? server : []));
  const contested = state.staging.scarceRoom.contestedFor(state, group);
  const unplanned = contested.filter((server) => !group.planned.has(server));
  // The plan may need some of the pods on a contested server.
  for (const some of unplanned.length < contested.length ? [contested, unplanned] : [contested]) {
    const servers = [...new Set([...some, ...left])];
    if (servers.length > 0)
      yield {
        purpose: 'keep-off',
        manifest: withoutServers(wanted, workload, servers),
        servers,
        target: { avoided: servers },
      };
  }
}

function* draftsOf(state: StagingState, movable: Movable): Generator<ActionDraft> {
  const { group, wanted } = movable;
  yield* plainTextDraftsOf(state, movable);
  yield* keepingOffDraftsOf(state, movable);
  if (state.podsOf(group).some(({ fault }) => fault === 'stale' || fault === 'misplaced'))
    yield { purpose: 'restart', manifest: wanted };
  if (group.isPinned) yield* hopsOf(state, movable);
}

/** A workload takes one such detour at most, so that the search ends. */
function* detoursFrom(
  state: StagingState,
  transition: Transition,
  draftsFor: typeof draftsOf,
  tolerance: Tolerance,
): Generator<StageAction> {
  const movable = movableOf(state, transition);
  if (!movable || replacerOf(movable.workload) !== 'controller' || state.lastActionOf(transition)) return;
  for (const draft of draftsFor(state, movable)) {
    const edited = withInterimAnnotation(draft.manifest ?? movable.wanted, movable.workload);
    const manifest = markedInterim(transition.change, movable.wanted, edited);
    const action = actionFor(state, transition, { ...draft, manifest }, tolerance);
    if (action) yield action;
  }
}

/** Lists the detours that keep the workload running, and are safe now by themselves. */
export function* runningDetoursOf(state: StagingState, transition: Transition): Generator<StageAction> {
  for (const action of detoursFrom(state, transition, draftsOf, {}))
    if (safeStageOf(state, [action])) yield action;
}

/**
 * Returns the action that keeps the pods off the room that others need, which may need others to make room in turn.
 * The pods that the plan has in that room are left out for the time, if the tolerance allows that.
 */
export function keepingOffActionOf(
  state: StagingState,
  transition: Transition,
  tolerance: Tolerance,
): StageAction | undefined {
  function* draftFor(_: StagingState, movable: Movable): Generator<ActionDraft> {
    const { group, workload } = movable;
    const drafts = [...keepingOffDraftsOf(state, movable)];
    const widest = drafts.at(0);
    const missing = sumOf(widest?.servers ?? [], (server) => group.planned.get(server) ?? 0);
    const replicas = group.replicas - missing;
    if (
      widest?.manifest &&
      missing > 0 &&
      missing <= (tolerance.unavailable ?? 0) &&
      replicas > 0 &&
      !workload.autoscaler
    )
      yield {
        ...widest,
        manifest: withReplicas(widest.manifest, replicas),
        target: { ...widest.target, replicas },
      };
    yield* drafts.slice(-1);
  }
  return [...detoursFrom(state, transition, draftFor, tolerance)].at(0);
}

/** The stopped workload has its final template already, so that any pod that it starts is as planned. */
export function stopOf(state: StagingState, transition: Transition): StageAction | undefined {
  const { change, groups } = transition;
  if (!change.wanted && state.podsOf(groups[0]).length > 0)
    return actionFor(state, transition, { purpose: 'final' }, { stops: true });
  const wanted = movableOf(state, transition)?.wanted;
  if (!wanted) return undefined;
  const manifest = markedInterim(change, wanted, withReplicas(wanted, 0));
  return actionFor(
    state,
    transition,
    { purpose: 'stop', manifest, target: { replicas: 0 } },
    { stops: true },
  );
}
