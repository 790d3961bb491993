/** The scheduler moves no pod that runs. This lists those that break a rule, and that the export does not replace. */
import { ruleViolations } from '../../../../../check/rules.js';
import type { Component } from '../../../../../model/problem.js';
import { componentsNamedBy } from '../../../../../model/rules/rule.js';
import { countEach } from '../../../../../util/collections.js';
import { foundManifestOf } from '../../../marks/as-found.js';
import { hasSamePodEdits } from '../../../marks/in-force.js';
import type { RuleScope } from './scope.js';

/** Tells whether the component's template differs from the one that is in force. */
function isReplaced(scope: RuleScope, component: Component): boolean {
  const { cluster, edits } = scope.context;
  const workload = scope.workloadOf(component);
  if (!workload || workload.podSet) return scope.isPatched(component);
  const found = foundManifestOf(cluster, workload);
  return !found || !hasSamePodEdits(found, edits.resultOf(workload.object));
}

export function listBreaches(scope: RuleScope): void {
  const { context, rule } = scope;
  const serversOf: RuleScope['runningServers'] = (component) => {
    const running = scope.runningServers(component);
    return running.length === 0 || isReplaced(scope, component)
      ? [...scope.plannedServers(component)]
      : running;
  };
  if (ruleViolations(rule, context.problem, serversOf).next().done) return;
  for (const component of componentsNamedBy(rule)) {
    const planned = scope.plannedCounts([component]);
    const running = countEach(serversOf(component).map(({ labels }) => labels.get(scope.label)));
    const isAstray = [...running].some(
      ([domain, count]) => domain === undefined || count > (planned.get(domain) ?? 0),
    );
    if (isAstray && scope.workloadOf(component))
      context.steps.addOfKind(
        'replacement',
        `After applying, run "kubectl rollout restart", or delete its pods one by one. Those that run now break rule ${rule.name}.`,
        component.name,
      );
  }
}
