/** Reads how a workload replaces its pods, and what forbids it to stop one first. */
import { compileSelector } from '../../../../model/selector-draft.js';
import type { Field } from '../../../importing/field.js';
import { resolveShare } from '../../pod-share.js';
import type { Workload } from '../../workloads.js';
import type { KubernetesExport } from '../context.js';
import { statedBudgetsByNamespace } from '../stated-budgets.js';

/** A rolling update may run so many pods more, and so many fewer, than the workload's replicas. */
export interface RolloutPace {
  readonly maxSurge: number;
  readonly maxUnavailable: number;
}

export const STOP_FIRST: RolloutPace = { maxSurge: 0, maxUnavailable: 1 };

export const DEFAULT_ROLLING_LIMIT = '25%';

/** Returns the map with `maxSurge` and `maxUnavailable`, if the workload's kind has one. */
export function rollingLimitsOf({ kind, object, podSet }: Workload): Field | undefined {
  if (!podSet)
    return kind === 'Deployment' ? object.field.at('spec', 'strategy', 'rollingUpdate') : undefined;
  const { surge } = podSet.layout;
  return typeof surge === 'string' ? podSet.resource.field.at(...surge.split('.')) : undefined;
}

export const isRecreated = ({ kind, object, podSet }: Workload): boolean =>
  kind === 'Deployment' && !podSet && object.field.at('spec', 'strategy', 'type').text() === 'Recreate';

/** Returns the pace of the workload's own strategy. A kind with no limits is taken to replace one pod at a time. */
export function paceOf(workload: Workload, replicas: number): RolloutPace {
  if (isRecreated(workload)) return { maxSurge: 0, maxUnavailable: replicas };
  const limits = rollingLimitsOf(workload);
  if (!limits) return workload.podSet?.layout.surge ? { maxSurge: replicas, maxUnavailable: 0 } : STOP_FIRST;
  const limitAt = (key: string): string => limits.at(key).text() ?? DEFAULT_ROLLING_LIMIT;
  const maxSurge = resolveShare(limitAt('maxSurge'), replicas, Math.ceil) ?? 0;
  const maxUnavailable = resolveShare(limitAt('maxUnavailable'), replicas, Math.floor) ?? 0;
  return maxSurge + maxUnavailable > 0 ? { maxSurge, maxUnavailable } : STOP_FIRST;
}

/** Tells whether the manifest says that no pod may stop first. The API server writes the default into each Deployment. */
export function forbidsStoppingFirst(workload: Workload, replicas: number): boolean {
  const limit = rollingLimitsOf(workload)?.at('maxUnavailable').text() ?? DEFAULT_ROLLING_LIMIT;
  return limit !== DEFAULT_ROLLING_LIMIT && paceOf(workload, replicas).maxUnavailable === 0;
}

export interface PodBudget {
  /** This has the form "PodDisruptionBudget web (minAvailable: 2)". */
  readonly title: string;
  /** So many of the pods that it selects may be down at once. */
  readonly allows: number;
}

/** Returns the strictest budget of the workload's pods, of which `replicas` run. */
export function podBudgetOf(
  { cluster }: KubernetesExport,
  workload: Workload,
  replicas: number,
): PodBudget | undefined {
  const { namespace, pod } = workload;
  const stated = statedBudgetsByNamespace(cluster.objects).get(namespace) ?? [];
  const budgets = stated.flatMap(({ object, selector, limit, desiredOf }) => {
    if (!limit || !compileSelector(selector)(pod.labels)) return [];
    const others = cluster.workloadIndex.selectIn(namespace, selector).filter((each) => each !== workload);
    const pods = others.reduce((sum, each) => sum + (each.running.length || each.replicas), replicas);
    return { title: `PodDisruptionBudget ${object.name} (${limit})`, allows: pods - desiredOf(pods) };
  });
  return budgets.sort((a, b) => a.allows - b.allows).at(0);
}

/** Returns how many pods a rollout starts from. An autoscaler may run fewer than the plan has room for. */
export function fewestPodsOf({ autoscaler, running }: Workload, replicas: number): number {
  if (!autoscaler) return replicas;
  const spec = autoscaler.field.at('spec');
  const least = running.length || (spec.at('minReplicas').count() ?? spec.at('minReplicaCount').count() ?? 1);
  return Math.max(1, Math.min(replicas, least));
}

/** Tells whether it would stop the workload, or break its budget, if so many of its pods were down at once. */
function isDisruptedBy(
  context: KubernetesExport,
  workload: Workload,
  replicas: number,
  down: number,
): boolean {
  const pods = fewestPodsOf(workload, replicas);
  return down > 0 && (down >= pods || down > (podBudgetOf(context, workload, pods)?.allows ?? Infinity));
}

/**
 * Tells whether a strategy that does for the export's own rollout must stay, although a later one would wait. With hosts,
 * a default one gives way unless a budget is at stake, and a stage lets the first rollout surge.
 */
export function outweighsLaterRollouts(
  context: KubernetesExport,
  workload: Workload,
  replicas: number,
): boolean {
  if (context.place === 'pools') return mustNotStopFirst(context, workload, replicas);
  const budget = podBudgetOf(context, workload, fewestPodsOf(workload, replicas));
  return forbidsStoppingFirst(workload, replicas) || (budget?.allows ?? Infinity) < 1;
}

/** Tells whether the user must agree before the workload's rollouts stop a pod first. */
export const mustNotStopFirst = (context: KubernetesExport, workload: Workload, replicas: number): boolean =>
  forbidsStoppingFirst(workload, replicas) || isDisruptedBy(context, workload, replicas, 1);
