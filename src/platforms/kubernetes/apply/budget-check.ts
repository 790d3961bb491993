/** Tells whether the disruption budgets, as they are right now, allow the rollouts of a step. */
import { sumOf } from '../../../util/collections.js';
import { type DataMap, isList, isMap, valueAt } from '../../../util/data.js';
import { counted } from '../../../util/wording.js';
import { resolveShare } from '../pod-share.js';
import { labelsOn, mapsAt, numberAt, objectNameOf, stringAt, titleOfName } from './object-name.js';
import { desiredPodsOf, isObserved, keepsPodsRunning, podsToUpdateOf } from './rollout-progress.js';
import { changesTemplate, type PlannedWrite, podTemplateIn, startsOrStopsPods } from './step.js';

export const BUDGET_KIND = { apiVersion: 'policy/v1', kind: 'PodDisruptionBudget' } as const;

/** An empty selector matches all labels, and an absent one none. */
export function selectsLabels(selector: unknown, labels: ReadonlyMap<string, string>): boolean {
  if (!isMap(selector)) return false;
  const pairs = Object.entries(isMap(selector.matchLabels) ? selector.matchLabels : {});
  const holds = ({ key, operator, values }: DataMap): boolean => {
    const value = labels.get(String(key));
    const isMet = isList(values) && values.length > 0 ? values.includes(value) : value !== undefined;
    return isMet === (operator === 'In' || operator === 'Exists');
  };
  return (
    pairs.every(([key, value]) => labels.get(key) === value) &&
    mapsAt(selector, 'matchExpressions').every(holds)
  );
}

/** Returns how many of a workload's pods its controller lets be unavailable while it replaces them. */
export function unavailableInRolloutOf(workload: DataMap): number {
  const replicas = desiredPodsOf(workload);
  if (podsToUpdateOf(workload) === 0) return 0;
  if (workload.kind !== 'Deployment') {
    const most = valueAt(workload, ['spec', 'updateStrategy', 'rollingUpdate', 'maxUnavailable']) ?? 1;
    return Math.min(replicas, Math.max(1, resolveShare(most, replicas, Math.floor) ?? 1));
  }
  if (stringAt(workload, 'spec', 'strategy', 'type') === 'Recreate') return replicas;
  const limit = (key: string, round: (pods: number) => number): number =>
    resolveShare(valueAt(workload, ['spec', 'strategy', 'rollingUpdate', key]) ?? '25%', replicas, round) ??
    0;
  const unavailable = limit('maxUnavailable', Math.floor);
  return Math.min(replicas, unavailable === 0 && limit('maxSurge', Math.ceil) === 0 ? 1 : unavailable);
}

/** Tells whether the write starts a rollout that may take ready pods down. */
export const takesPodsDown = (write: PlannedWrite): boolean =>
  keepsPodsRunning(write.name) && changesTemplate(write) && unavailableInRolloutOf(write.wanted ?? {}) > 0;

/** Tells whether the write lets a rollout that is under way take more pods down. */
export const loosensRollout = (write: PlannedWrite): boolean =>
  keepsPodsRunning(write.name) &&
  !startsOrStopsPods(write) &&
  unavailableInRolloutOf(write.wanted ?? {}) > unavailableInRolloutOf(write.found ?? {});

const isUnderBudget = (budget: DataMap, { name, found }: PlannedWrite): boolean =>
  objectNameOf(budget).namespace === name.namespace &&
  selectsLabels(valueAt(budget, ['spec', 'selector']), labelsOn(podTemplateIn(found)));

/** Tells whether one of the sentences, which the user has agreed to, names the budget. */
export const isWaived = (budget: DataMap, outages: readonly string[]): boolean =>
  outages.some((text) =>
    `${text} `.replace(/[.,:] /g, ' ').includes(`${titleOfName(objectNameOf(budget))} `),
  );

export interface Rollout {
  readonly write: PlannedWrite;
  /** This many pods of the workload are ready now. */
  readonly ready: number;
}

export interface BudgetShortfall {
  readonly text: string;
  /** The budget would not allow it even with every pod ready. */
  readonly isLasting: boolean;
}

export function budgetShortfallOf(
  budget: DataMap,
  rollouts: readonly Rollout[],
): BudgetShortfall | undefined {
  const covered = rollouts.filter(({ write }) => isUnderBudget(budget, write));
  // A controller counts the pods that are down already against its own limit.
  const needed = sumOf(covered, ({ write: { wanted = {} }, ready }) =>
    Math.max(
      0,
      Math.min(ready, desiredPodsOf(wanted)) - desiredPodsOf(wanted) + unavailableInRolloutOf(wanted),
    ),
  );
  if (needed === 0) return undefined;
  const title = titleOfName(objectNameOf(budget));
  if (!isObserved(budget)) return { text: `${title} has not been evaluated yet.`, isLasting: false };
  const count = (key: string): number => numberAt(budget, 'status', key) ?? 0;
  if (needed <= count('disruptionsAllowed')) return undefined;
  return {
    text: `${title} allows ${counted(count('disruptionsAllowed'), 'disruption')} now, and this step may take ${counted(needed, 'pod')} down.`,
    isLasting: needed > count('expectedPods') - count('desiredHealthy'),
  };
}
