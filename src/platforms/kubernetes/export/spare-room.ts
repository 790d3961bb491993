/** Tells whether the plan has room for one pod more, which a rolling update or an uneven spread may need. */
import { sizeOf } from '../../../check/loads.js';
import { type Amount, toUnits } from '../../../model/amount.js';
import type { Component, Server } from '../../../model/problem.js';
import type { Assessment } from '../../../model/results/assessment.js';
import { selfRepelling } from '../../../model/rules/rule.js';
import { NAME_LABEL } from '../../../model/selector.js';
import { cachedByKey, countEach } from '../../../util/collections.js';
import { getOwn } from '../../../util/data.js';
import { addAmounts, type ResourceAmounts } from '../../importing/amounts.js';
import type { Spread } from '../inter-pod/terms.js';
import { hostPortsOf } from '../pods.js';
import type { Workload } from '../workloads.js';
import type { KubernetesExport } from './context.js';
import { countFitting } from './count-fitting.js';
import { isPerRevision } from './rolling/revisions.js';
import { mustNotStopFirst } from './rolling/strategy.js';

/** Returns what one replica takes of the server. `controls` are those of the replica, by default the planned ones. */
export const replicaSizeOn = (
  { assessment: { deployment } }: KubernetesExport,
  component: Component,
  server: Server,
  controls = deployment.on.components[component.index],
): ResourceAmounts => sizeOf(component, [...controls, ...deployment.on.servers[server.index]]);

/** Returns what the plan leaves of a resource of the server. */
export function spareOn({ assessment, plan }: KubernetesExport, server: Server, resource: string): Amount {
  const left =
    (server.capacity.get(resource) ?? 0n) -
    (assessment.loads.servers[server.index].get(resource)?.total ?? 0n);
  // The plan may have been made with running pods that the export is not given.
  const free = getOwn(getOwn(plan.servers ?? {}, server.name)?.free ?? {}, resource);
  return free !== undefined && free < toUnits(left) ? BigInt(Math.round(Math.max(0, free) * 1000)) : left;
}

/** Tells whether the server has room for one more replica of each of these components. */
function hasRoomFor(context: KubernetesExport, components: readonly Component[], server: Server): boolean {
  const extra: ResourceAmounts = new Map();
  for (const each of components) addAmounts(extra, replicaSizeOn(context, each, server));
  return [...extra].every(([resource, size]) => size <= spareOn(context, server, resource));
}

const workloadsAtQuota = cachedByKey(
  (assessment: Assessment, { problem, cluster }: KubernetesExport) =>
    new Set(cluster.constraints.surgeChecks.flatMap((check) => check({ problem, assessment }))),
);

/** Tells whether a quota would refuse one pod more of the workload. */
export const isAtQuota = (context: KubernetesExport, workload: Workload): boolean =>
  workloadsAtQuota(context.assessment, context).has(workload);

/** Returns the labels in whose domains the manifest lets only one of the workload's pods run, of whatever revision. */
export function exclusiveLabelsOf({ cluster }: KubernetesExport, workload: Workload): string[] {
  const { antiAffinity } = cluster.interPod.constraintsOf(workload);
  const labels = antiAffinity.flatMap((term) =>
    term.planned.includes(workload) && !isPerRevision(term) ? term.label : [],
  );
  return hostPortsOf(workload.pod).length > 0 ? [...labels, NAME_LABEL] : labels;
}

/** Tells whether the component's own manifest keeps its replicas apart. */
export const hasSelfAntiAffinity = ({ problem, cluster }: KubernetesExport, component: Component): boolean =>
  problem.rules.some((rule) => selfRepelling(rule) === component && cluster.manifestRuleNames.has(rule.name));

/**
 * Tells whether the spread lets a surge pod onto one of the `open` servers. One that counts each revision by itself
 * sends the new pods to every domain in turn.
 */
function admitsOneMore(
  { cluster }: KubernetesExport,
  workload: Workload,
  spread: Spread,
  { servers, open, occupied }: Record<'servers' | 'open' | 'occupied', readonly Server[]>,
): boolean {
  const { label, maxSkew, minDomains, honoursAffinity, planned } = spread;
  if (!planned.includes(workload)) return true;
  const domainsOf = (hosts: readonly Pick<Server, 'labels'>[]): string[] =>
    hosts.flatMap(({ labels }) => labels.get(label) ?? []);
  const compared = new Set(
    domainsOf(honoursAffinity ? servers : cluster.interPod.eligibleNodes.of(workload, spread)),
  );
  const counts = countEach(isPerRevision(spread) ? [] : domainsOf(occupied));
  const least = [...compared].reduce(
    (sofar, domain) => Math.min(sofar, counts.get(domain) ?? 0),
    compared.size < minDomains ? 0 : Infinity,
  );
  const withRoom = new Set(domainsOf(open));
  const fillsEveryDomain = isPerRevision(spread) && new Set(domainsOf(occupied)).size === compared.size;
  if (fillsEveryDomain) return [...compared].every((domain) => withRoom.has(domain));
  return [...withRoom].some((domain) => (counts.get(domain) ?? 0) + 1 - least <= maxSkew);
}

/** Returns a function that counts the pods of the workload for which a server has a place, beside the planned ones. */
export function furtherPodsOf(
  context: KubernetesExport,
  workload: Workload,
  component: Component,
): (server: Server) => number {
  const labels = exclusiveLabelsOf(context, workload);
  const occupied = context.assessment.deployment.servers[component.index];
  const taken = labels.map((label) => new Set(occupied.flatMap((server) => server.labels.get(label) ?? [])));
  return (server) => {
    const domains = labels.map((label) => server.labels.get(label));
    if (domains.some((domain, at) => domain !== undefined && taken[at].has(domain))) return 0;
    const fitting = countFitting(
      (resource) => spareOn(context, server, resource),
      replicaSizeOn(context, component, server),
    );
    return domains.some((domain) => domain !== undefined) ? Math.min(1, fitting) : fitting;
  };
}

/** Tells whether the scheduler could put the surge pod of a rolling update on one of these servers. */
export function canSurge(
  context: KubernetesExport,
  workload: Workload,
  component: Component,
  servers: readonly Server[],
): boolean {
  const { spreads } = context.cluster.interPod.constraintsOf(workload);
  if (isAtQuota(context, workload)) return false;
  const occupied = context.assessment.deployment.servers[component.index];
  const furtherOn = furtherPodsOf(context, workload, component);
  const open = servers.filter((server) => furtherOn(server) > 0);
  return (
    open.length > 0 &&
    spreads.every((spread) => admitsOneMore(context, workload, spread, { servers, open, occupied }))
  );
}

/** Tells whether a replica more on one of the servers with fewer would take the room in which a neighbour must surge. */
export function takesSurgeRoom(context: KubernetesExport, component: Component): boolean {
  const { problem, cluster, assessment } = context;
  const { servers } = assessment.deployment;
  const counts = countEach(servers[component.index]);
  const most = Math.max(...counts.values());
  const mustSurge = ({ name, replicas }: Component): boolean => {
    const workload = cluster.workloads.get(name);
    return workload?.kind === 'Deployment' && mustNotStopFirst(context, workload, replicas);
  };
  return [...counts].some(
    ([server, count]) =>
      count < most &&
      problem.components.some(
        (other) =>
          other !== component &&
          servers[other.index].includes(server) &&
          hasRoomFor(context, [other], server) &&
          !hasRoomFor(context, [other, component], server) &&
          mustSurge(other),
      ),
  );
}

/** For counts that differ by one, tells whether each server with fewer has room for one more of each uneven component on it. */
export function hasRoomForAnyChoice(context: KubernetesExport, component: Component): boolean {
  const { servers } = context.assessment.deployment;
  const unevenOn = (server: Server): Component[] =>
    context.problem.components.filter(
      ({ index }) => servers[index].includes(server) && new Set(countEach(servers[index]).values()).size > 1,
    );
  const counts = countEach(servers[component.index]);
  const most = Math.max(...counts.values());
  return [...counts].every(
    ([server, count]) => count === most || hasRoomFor(context, unevenOn(server), server),
  );
}
