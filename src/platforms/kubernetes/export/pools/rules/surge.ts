/** Keeps rollouts moving, although the old pods count in the anti-affinities and spreads that stand for rules. */
import { ruleViolations } from '../../../../../check/rules.js';
import type { Component, Server } from '../../../../../model/problem.js';
import type { Rule } from '../../../../../model/rules/rule.js';
import type { DataMap } from '../../../../../util/data.js';
import type { Workload } from '../../../workloads.js';
import { type KubernetesExport, patchableWorkloadOf } from '../../context.js';
import { keepRolloutMoving } from '../../rollouts.js';
import { canSurge } from '../../spare-room.js';
import type { RuleWriter } from './rule-writer.js';
import type { RuleScope } from './scope.js';

const REVISION_KEYS = new Map([
  ['Deployment', 'pod-template-hash'],
  ['StatefulSet', 'controller-revision-hash'],
]);

/** Returns the keys that make a term count only the pods of one revision. */
export function withinRevision({ kind }: Workload): DataMap {
  const key = REVISION_KEYS.get(kind);
  return key ? { matchLabelKeys: [key] } : {};
}

/** Returns the allowed servers on which one replica more breaks none of the rules. */
export function serversForSurge(
  { problem, assessment, allowedServers }: KubernetesExport,
  component: Component,
  rules: readonly Rule[],
): Server[] {
  const planned = assessment.deployment.servers;
  return (allowedServers.get(component) ?? []).filter((server) => {
    const serversOf = ({ index }: Component): readonly Server[] =>
      index === component.index ? [...planned[index], server] : planned[index];
    return rules.every((rule) => ruleViolations(rule, problem, serversOf).next().done);
  });
}

/** Tells whether stopping an old pod first would go against the user's own strategy, or stop the only pod. */
function mustSurge({ kind, object }: Workload, { replicas }: Component): boolean {
  const strategy = object.field.at('spec', 'strategy');
  if (kind !== 'Deployment' || strategy.at('type').text() === 'Recreate') return false;
  const limit = strategy.at('rollingUpdate', 'maxUnavailable').text();
  if (limit === undefined) return replicas === 1;
  return (limit.endsWith('%') ? (parseFloat(limit) * replicas) / 100 : Number(limit)) < 1;
}

/**
 * Returns the keys to add to a term that limits the component's own pods in a domain. There are none if the old pods
 * may count, which holds the rule during a rollout too. `running` has the same term as the running pods have it.
 */
export function revisionKeysOfLimit(
  scope: RuleScope,
  writer: RuleWriter,
  component: Component,
  workload: Workload,
  running: readonly DataMap[],
): DataMap {
  const { context, rule } = scope;
  const hasPlace = (): boolean => {
    const rules = [rule, ...(writer.surgeRules.get(component) ?? [])];
    return canSurge(context, workload, component, serversForSurge(context, component, rules));
  };
  // The term of a running pod binds the new ones too, and another choice would replace the pods for nothing.
  const countsOldPods =
    running.length > 0
      ? running.some(({ matchLabelKeys }) => !matchLabelKeys)
      : !mustSurge(workload, component) || hasPlace();
  if (countsOldPods) {
    writer.bindSurge(scope, component);
    return {};
  }
  scope.warn(
    'holds within each revision, and not between old and new pods during a rollout. The new pod has no other place, and stopping an old one first would cost availability. That needs Kubernetes 1.31.',
    component,
  );
  return withinRevision(workload);
}

/** Makes a rollout stop an old pod first where the rules leave no place for one more. */
export function settleSurges(context: KubernetesExport, { surgeRules }: RuleWriter): void {
  for (const [component, rules] of surgeRules) {
    const workload = patchableWorkloadOf(context, component);
    if (workload?.kind !== 'Deployment' || component.replicas === 0) continue;
    const maySurge = canSurge(context, workload, component, serversForSurge(context, component, [...rules]));
    if (!maySurge)
      keepRolloutMoving(context, workload, component, context.allowedServers.get(component) ?? [], false);
  }
}
