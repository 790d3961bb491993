/** Adds a required topology spread constraint. A pod may have one for each key, so this also settles rival ones. */
import { type Component, countReplicas } from '../../../../../model/problem.js';
import { getOrCreate } from '../../../../../util/collections.js';
import type { DataMap } from '../../../../../util/data.js';
import { counted } from '../../../../../util/wording.js';
import { toPlainData } from '../../../../importing/field.js';
import { storedFormOf } from '../../../marks/stored-form.js';
import type { Workload } from '../../../workloads.js';
import { ensureExclusiveSelector } from '../../context.js';
import { editSpreadList } from '../../spread-list.js';
import { labelAsGroup, runningItemsFor } from './pod-terms.js';
import type { RequiredSpread, RuleWriter } from './rule-writer.js';
import { haveSameMembers, isSubset, type RuleScope } from './scope.js';
import { revisionKeysOfLimit, withinRevision } from './surge.js';

/** With fewer domains than `minDomains`, the emptiest counts as 0. No cluster has so many. */
export const UNREACHABLE_DOMAINS = 1_000_000;

const SPREAD_LIST = 'topologySpreadConstraints';

const isRequired = ({ whenUnsatisfiable }: DataMap): boolean => whenUnsatisfiable !== 'ScheduleAnyway';

export interface WantedSpread {
  readonly maxSkew: number;
  readonly minDomains?: number;
  /** These domains must be compared, unless it is a cap. */
  readonly domains: ReadonlySet<string>;
  /** Every node counts, also one that the pod may not use. */
  readonly countsAllNodes?: boolean;
}

/** Returns the most replicas that a spread by `maxSkew` can place on so many domains before one gets more than `most`. */
export const replicasWithin = (most: number, maxSkew: number, domains: number): number =>
  (most + 1) * domains - (domains - 1) * Math.min(maxSkew, most + 1) - 1;

/** Returns the template's required constraint by the rule's key, as it is edited so far. */
export const requiredSpreadOf = (
  { context, topologyKey }: RuleScope,
  workload: Workload,
): DataMap | undefined =>
  ((context.edits.templateAt(workload, 'spec', SPREAD_LIST) ?? []) as DataMap[]).find(
    (each) => each.topologyKey === topologyKey && isRequired(each),
  );

/** Returns the constraints by the rule's key that an earlier export gave the running pods, to count those alone. */
export function earlierSpreadsOf({ context, topologyKey }: RuleScope, workload: Workload): DataMap[] {
  const own = workload.pod.spec
    .at(SPREAD_LIST)
    .items()
    .map(({ value }) => storedFormOf(toPlainData(value)));
  return runningItemsFor(workload, [SPREAD_LIST], ensureExclusiveSelector(context, workload)).filter(
    (each) => each.topologyKey === topologyKey && !own.includes(storedFormOf(each)),
  );
}

/** Returns the workload's required spread by the rule's key. `isComplete` says that it compares the wanted domains. */
function existingSpreadOf(
  scope: RuleScope,
  writer: RuleWriter,
  component: Component,
  workload: Workload,
  wanted: WantedSpread,
): (RequiredSpread & { readonly isComplete: boolean }) | undefined {
  const { cluster, serversByLabel } = scope.context;
  const constraint = requiredSpreadOf(scope, workload);
  const own = cluster.interPod.constraintsOf(workload).spreads.find(({ key }) => key === scope.topologyKey);
  const spread =
    writer.spreads.get(workload)?.get(scope.topologyKey) ??
    (own && {
      // Fixed pods that it counts make it say nothing about the rule's components alone.
      counted: new Set(own.fixed.length > 0 ? [] : own.planned),
      maxSkew: own.maxSkew,
      isCap: own.minDomains > serversByLabel(scope.label).size,
    });
  if (!constraint || !spread) return undefined;
  const countsAllNodes =
    constraint.nodeAffinityPolicy === 'Ignore' && constraint.nodeTaintsPolicy !== 'Honor';
  const isComplete =
    countsAllNodes ||
    (isSubset(wanted.domains, scope.allowedDomains(component)) &&
      (!wanted.countsAllNodes || spread.counted.size === 1));
  const hasEnough =
    Math.max(Number(constraint.minDomains ?? 1), wanted.domains.size) >= (wanted.minDomains ?? 1);
  return { ...spread, isComplete: isComplete && (hasEnough || wanted.minDomains === UNREACHABLE_DOMAINS) };
}

/** Tells whether whatever passes `strict` also passes `lax`, if both count the same pods and nodes. */
const isAsStrict = (strict: RequiredSpread, lax: RequiredSpread): boolean =>
  strict.maxSkew <= lax.maxSkew && (strict.isCap || !lax.isCap);

/** Says what is left of the rule where another required spread has the key, and returns whether that one holds it. */
function reportRival(
  scope: RuleScope,
  members: readonly Component[],
  component: Component,
  [existing, wanted]: readonly RequiredSpread[],
): boolean {
  const { topologyKey } = scope;
  const reason = `a pod can have only one required spread by ${topologyKey}`;
  const domains = new Set(members.flatMap((each) => [...scope.allowedDomains(each)])).size;
  const isBounded = wanted.isCap && !existing.isCap && haveSameMembers(existing.counted, wanted.counted);
  const most = isBounded ? replicasWithin(wanted.maxSkew, existing.maxSkew, domains) : -1;
  const isHeld = most >= countReplicas(members);
  if (isHeld)
    scope.warn(
      `keeps to ${wanted.maxSkew} for each ${topologyKey} only with ${counted(most, 'replica')} at most, in ${counted(domains, 'domain')} at least, since ${reason}.`,
      ...members,
    );
  else scope.notHeld(`It is spread otherwise already, and ${reason}.`, component);
  return isHeld;
}

/** Returns the selector of the counted pods, and the keys that say which revisions count. */
function countingOf(
  scope: RuleScope,
  writer: RuleWriter,
  members: readonly Component[],
  component: Component,
  { isCap }: RequiredSpread,
): DataMap {
  if (members.length > 1) {
    if (isCap) writer.bindSurge(scope, component);
    return { labelSelector: labelAsGroup(scope, members).labelSelector };
  }
  const workload = scope.workloadOf(component) as Workload;
  const labelSelector = ensureExclusiveSelector(scope.context, workload);
  // A skew may get another form, once all rules are written.
  if (!isCap) return { labelSelector, ...withinRevision(workload) };
  const earlier = earlierSpreadsOf(scope, workload).filter((each) => each.minDomains === UNREACHABLE_DOMAINS);
  return { labelSelector, ...revisionKeysOfLimit(scope, writer, component, workload, earlier) };
}

/** "kubectl apply" mixes up two constraints with one key, even if one is only preferred. So this replaces any other. */
function writeConstraint(
  { context, topologyKey }: RuleScope,
  workload: Workload,
  { maxSkew, minDomains = 1, countsAllNodes }: WantedSpread,
  counting: DataMap,
): void {
  editSpreadList(context, workload, (constraints) => {
    const others = constraints.filter((each) => each.topologyKey !== topologyKey);
    const replaced = constraints.find((each) => !others.includes(each) && isRequired(each)) ?? {};
    const least = Math.max(minDomains, Number(replaced.minDomains ?? 1));
    const constraint = {
      maxSkew: Math.min(maxSkew, Number(replaced.maxSkew ?? Infinity)),
      ...(least > 1 && { minDomains: least }),
      topologyKey,
      whenUnsatisfiable: 'DoNotSchedule',
      ...counting,
      ...((countsAllNodes || replaced.nodeAffinityPolicy === 'Ignore') && { nodeAffinityPolicy: 'Ignore' }),
    };
    return [...others, constraint];
  });
}

/** The members must be in one namespace, and each must have a manifest. */
export function requireSpread(
  scope: RuleScope,
  writer: RuleWriter,
  members: readonly Component[],
  wanted: WantedSpread,
): void {
  const { topologyKey } = scope;
  const { maxSkew, minDomains } = wanted;
  const workloads = members.map((each) => scope.workloadOf(each) as Workload);
  const spread = { counted: new Set(workloads), maxSkew, isCap: minDomains === UNREACHABLE_DOMAINS };
  members.forEach((component, at) => {
    const workload = workloads[at];
    const existing = existingSpreadOf(scope, writer, component, workload, wanted);
    const isAlike = !!existing && haveSameMembers(existing.counted, spread.counted);
    const isImplied = isAlike && existing.isComplete && isAsStrict(existing, spread);
    const canTakeItsPlace = isAlike && (existing.isCap === spread.isCap || isAsStrict(spread, existing));
    const isRival = !!existing && !isImplied && !canTakeItsPlace;
    const restsOnSkew = isRival ? reportRival(scope, members, component, [existing, spread]) : !spread.isCap;
    if (restsOnSkew && members.length === 1)
      writer.skews.push({ scope, component, workload, domains: wanted.domains });
    if (isImplied || isRival) return;
    if (
      workload.pod.spec
        .at(SPREAD_LIST)
        .items()
        .some((each) => each.at('topologyKey').text() === topologyKey)
    )
      scope.warn(
        `makes its own spread by ${topologyKey} stricter, since a pod can have only one.`,
        component,
      );
    writeConstraint(scope, workload, wanted, countingOf(scope, writer, members, component, spread));
    const written = { ...spread, maxSkew: Math.min(maxSkew, existing?.maxSkew ?? Infinity) };
    getOrCreate(writer.spreads, workload, () => new Map<string, RequiredSpread>()).set(topologyKey, written);
  });
}
