/** Describes the rolling update of a workload that is held to its planned nodes, for the search. */
import type { Amount } from '../../../../model/amount.js';
import type { Server } from '../../../../model/problem.js';
import { NAME_LABEL } from '../../../../model/selector.js';
import { countEach, range, sumOf } from '../../../../util/collections.js';
import type { Spread } from '../../inter-pod/terms.js';
import type { KubernetesExport } from '../context.js';
import { evensOut, type Hold, limitsOf, pinnedSpreadOf, skewOf } from '../holds.js';
import { oldDeploymentOf, oldServersOf } from '../old-pods.js';
import { exclusiveLabelsOf, isAtQuota, replicaSizeOn, spareOn } from '../spare-room.js';
import { isPerRevision, isRepelledByOldPods, repelsOldPods, selectorMissesOldPods } from './revisions.js';
import { paceOf, type RolloutPace } from './strategy.js';
import type { RollingUpdate, UpdateSeparation, UpdateSpread } from './update-search.js';

export interface UpdateStart {
  /** This gives the old pods on each server. */
  readonly old: ReadonlyMap<Server, number>;
  /** They are the pods that run now, and not those of this export. */
  readonly isFirst?: boolean;
  /** The other workloads have not yet left the nodes that they run on now. */
  readonly areOthersBehind?: boolean;
  /** Returns what other workloads may have taken of a server's spare room. */
  readonly takenOn?: (server: Server, resource: string) => Amount;
}

type Separation = Omit<UpdateSeparation, 'domains'> & { readonly label: string };

function separationsOf(context: KubernetesExport, hold: Hold, { isFirst }: UpdateStart): Separation[] {
  const { workload, device, isPerRevision: isDevicePerRevision } = hold;
  const { antiAffinity } = context.cluster.interPod.constraintsOf(workload);
  const exclusive = exclusiveLabelsOf(context, workload);
  if (device === 'anti-affinity' && !isDevicePerRevision) exclusive.push(NAME_LABEL);
  const fromOld = antiAffinity.flatMap((term) => (repelsOldPods(term, workload) ? term.label : []));
  if (isFirst && isRepelledByOldPods(context, workload)) fromOld.push(NAME_LABEL);
  const fromNew = antiAffinity.flatMap(({ planned, label }) => (planned.includes(workload) ? label : []));
  return [...new Set([...exclusive, ...fromOld, ...fromNew])].map((label) => ({
    label,
    fromOld: exclusive.includes(label) || fromOld.includes(label),
    fromNew: exclusive.includes(label) || fromNew.includes(label),
  }));
}

/** Returns how many new pods fit on the server beside so many old ones, once all other workloads are as planned. */
function roomBeside(
  context: KubernetesExport,
  { component, counts }: Hold,
  server: Server,
  start: UpdateStart,
): number[] {
  const size = replicaSizeOn(context, component, server);
  const oldControls = start.isFirst ? oldDeploymentOf(context)?.on.components[component.index] : undefined;
  const oldSize = replicaSizeOn(context, component, server, oldControls);
  return range((start.old.get(server) ?? 0) + 1).map((old) =>
    [...size].reduce((fits, [resource, amount]) => {
      const own = amount * BigInt(counts.get(server) ?? 0);
      const spare = spareOn(context, server, resource) - (start.takenOn?.(server, resource) ?? 0n);
      const left = (spare > 0n ? spare : 0n) + own - (oldSize.get(resource) ?? 0n) * BigInt(old);
      return amount > 0n ? Math.min(fits, Math.max(0, Number(left / amount))) : fits;
    }, Infinity),
  );
}

const countsOldPods = ({ perRevision }: Hold, spread: Spread): boolean =>
  !isPerRevision(spread) && !perRevision.includes(spread);

function ownSpreadOf(
  context: KubernetesExport,
  hold: Hold,
  spread: Spread,
  servers: readonly Server[],
  { areOthersBehind }: UpdateStart,
): UpdateSpread {
  const { workload, counts } = hold;
  const { fixedCounts, nodeNames } = pinnedSpreadOf(context, workload, spread, [...counts.keys()]);
  const domainOf = ({ name, labels }: Server): string | undefined =>
    nodeNames.has(name) ? labels.get(spread.label) : undefined;
  const countsOld = countsOldPods(hold, spread);
  const { servers: placed } = (areOthersBehind && oldDeploymentOf(context)) || context.assessment.deployment;
  const counted = new Set(spread.planned.map(({ component }) => component));
  const elsewhere = (counted.size > 1 ? context.problem.components : [])
    .filter((each) => each !== hold.component && counted.has(each.name))
    .flatMap(({ index }) => placed[index]);
  // The other parts of a split Deployment have revisions of their own.
  const parts = countsOld
    ? placed[hold.component.index].filter((each) => hold.isPart && !counts.has(each))
    : [];
  const others = new Map(fixedCounts);
  for (const [domain, count] of countEach([...elsewhere, ...parts].flatMap((each) => domainOf(each) ?? [])))
    others.set(domain, (others.get(domain) ?? 0) + count);
  const { maxSkew, minDomains } = spread;
  return { domains: servers.map(domainOf), others, maxSkew, minDomains, countsOld };
}

/**
 * Tells whether the export's spread does not see the old pods of a workload that replaces them in place. It then fills the
 * nodes level by level, and not as they fall free. Counts that are left to a step by hand are not searched.
 */
export function skewMissesOldPods(
  context: KubernetesExport,
  { workload, component, device, precision }: Hold,
): boolean {
  const isReplacedInPlace =
    !['Deployment', 'Job', 'CronJob'].includes(workload.kind) &&
    paceOf(workload, component.replicas).maxSurge === 0;
  return (
    device === 'skew' &&
    precision !== 'by hand' &&
    isReplacedInPlace &&
    selectorMissesOldPods(context, workload)
  );
}

/** A cap counts only the new pods, or pods that go before the new ones come. So the limit of each node says it all. */
function deviceSpreadsOf(context: KubernetesExport, hold: Hold, servers: readonly Server[]): UpdateSpread[] {
  const { workload, device, counts, spreads } = hold;
  if (device !== 'skew' || spreads.some((each) => evensOut(hold, each))) return [];
  return [
    {
      domains: servers.map((server) => (counts.has(server) ? server.name : undefined)),
      others: new Map(),
      maxSkew: Math.max(1, skewOf(counts)),
      minDomains: 1,
      countsOld: workload.kind !== 'Deployment' && !skewMissesOldPods(context, hold),
    },
  ];
}

export function heldUpdateOf(
  context: KubernetesExport,
  hold: Hold,
  pace: RolloutPace,
  start: UpdateStart,
): RollingUpdate {
  const { workload, counts, spreads } = hold;
  const servers = [...new Set([...counts.keys(), ...start.old.keys()])];
  const separations = separationsOf(context, hold, start);
  const byNode = separations.find(({ label }) => label === NAME_LABEL);
  // The user's own spread by hostname counts the old pods too, so it does not hold the new ones to the plan.
  const isUnlimited =
    hold.precision !== 'by hand' &&
    hold.device === 'skew' &&
    spreads.some((each) => evensOut(hold, each) && countsOldPods(hold, each));
  const limits = limitsOf(
    isUnlimited ? { ...hold, precision: 'own spread', most: hold.component.replicas } : hold,
  );
  const nodes = servers.map((server) => {
    const limit = Math.min(limits.get(server) ?? 0, byNode?.fromNew ? 1 : Infinity);
    const room = roomBeside(context, hold, server, start).map((fits, old) =>
      old > 0 && byNode?.fromOld ? 0 : Math.min(fits, limit),
    );
    return { old: start.old.get(server) ?? 0, limit, room };
  });
  const planned = sumOf(counts.values(), Number);
  return {
    replicas:
      start.isFirst && workload.autoscaler ? Math.min(planned, sumOf(start.old.values(), Number)) : planned,
    maxSurge: isAtQuota(context, workload) ? 0 : pace.maxSurge,
    maxUnavailable: pace.maxUnavailable,
    nodes,
    spreads: [
      ...spreads
        .filter(({ planned }) => planned.includes(workload))
        .map((each) => ownSpreadOf(context, hold, each, servers, start)),
      ...deviceSpreadsOf(context, hold, servers),
    ],
    separations: separations
      .filter((each) => each !== byNode)
      .map((each) => ({ ...each, domains: servers.map(({ labels }) => labels.get(each.label)) })),
  };
}

/** Returns the ways in which the export's own rollout can begin. There is none if no pod is known to run. */
export function firstStartsOf(context: KubernetesExport, { component, spreads }: Hold): UpdateStart[] {
  const old = countEach(oldServersOf(context, component));
  if (old.size === 0) return [];
  const start = { old, isFirst: true };
  return spreads.some(({ planned }) => planned.length > 1)
    ? [start, { ...start, areOthersBehind: true }]
    : [start];
}
