/** Counts the ready pods that a stage takes from each PodDisruptionBudget and from each component. */
import type { Component } from '../../../../model/problem.js';
import { getOrCreate, groupBy, sumOf } from '../../../../util/collections.js';
import type { KubernetesExport } from '../context.js';
import { statedBudgetsByNamespace } from '../stated-budgets.js';
import type { StagingState } from './staging-state.js';
import { countReady, dipOf, type GroupRollout, type PodGroup } from './pod-groups.js';
import { isPodReady } from './running-pods.js';

export interface DisruptionBudget {
  readonly title: string;
  readonly groups: readonly PodGroup[];
  /** This many pods must be ready. */
  readonly desired: number;
  /** This many ready pods that no plan moves count towards it. */
  readonly fixed: number;
}

export type DisruptionBudgets = ReadonlyMap<PodGroup, readonly DisruptionBudget[]>;

export function readDisruptionBudgets(
  { cluster }: KubernetesExport,
  all: readonly PodGroup[],
): DisruptionBudgets {
  const byWorkload = groupBy(all, ({ workload }) => workload);
  const budgets = new Map<PodGroup, DisruptionBudget[]>();
  for (const { object, selector, desiredOf } of [
    ...statedBudgetsByNamespace(cluster.objects).values(),
  ].flat()) {
    const groups = cluster.workloadIndex
      .selectIn(object.namespace, selector)
      .map((workload) => byWorkload.get(workload) ?? [])
      .filter((parts) => parts.some(({ pods }) => pods.length > 0))
      .flat();
    const fixed = cluster.interPod.fixedPods
      .selectIn(object.namespace, selector)
      .filter(({ pod }) => pod.isAdmitted);
    const budget = {
      title: object.title,
      groups,
      desired: desiredOf(sumOf(groups, ({ replicas }) => replicas) + fixed.length),
      fixed: fixed.filter(({ pod }) => isPodReady(pod)).length,
    };
    for (const group of groups) getOrCreate(budgets, group, () => []).push(budget);
  }
  return budgets;
}

/** Adds up the rollouts of one stage, all of which may be at their worst moment at once. */
export class DisruptionCount {
  private readonly left = new Map<DisruptionBudget | Component, number>();
  private readonly touched = new Set<DisruptionBudget | Component>();

  constructor(private readonly state: StagingState) {}

  /** Returns how many pods are still ready at the worst moment. */
  leftOf(subject: DisruptionBudget | Component): number {
    const { state } = this;
    return getOrCreate(this.left, subject, () =>
      'desired' in subject
        ? subject.fixed + sumOf(subject.groups, (group) => countReady(state.podsOf(group)))
        : countReady(state.podsOfComponent(subject)),
    );
  }

  /** Returns what the rollout would stop or break, on top of those added so far. */
  disruptedBy(rollout: GroupRollout): { stopped: Component[]; broken: DisruptionBudget[] } {
    const { group } = rollout;
    const dip = dipOf(rollout);
    if (dip === 0) return { stopped: [], broken: [] };
    return {
      stopped: this.leftOf(group.component) <= dip ? [group.component] : [],
      broken: this.budgetsOf(group).filter((budget) => this.leftOf(budget) - dip < budget.desired),
    };
  }

  /** Tells whether a rollout that was added takes pods from this. */
  isTouched(subject: DisruptionBudget | Component): boolean {
    return this.touched.has(subject);
  }

  add(rollout: GroupRollout): void {
    const dip = dipOf(rollout);
    for (const subject of dip > 0 ? [rollout.group.component, ...this.budgetsOf(rollout.group)] : []) {
      this.left.set(subject, this.leftOf(subject) - dip);
      this.touched.add(subject);
    }
  }

  private budgetsOf(group: PodGroup): readonly DisruptionBudget[] {
    return this.state.staging.budgets.get(group) ?? [];
  }
}
