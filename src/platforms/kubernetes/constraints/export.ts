/** Adds to an export what the plan's volumes, quotas and tolerations need. */
import { isList } from '../../../util/data.js';
import { extendedResourceTolerations, isKnownToAddTolerations } from '../admission/extended-resources.js';
import { type KubernetesExport, patchableWorkloadOf } from '../export/context.js';
import { earlierOf } from '../export/earlier.js';
import type { Pod } from '../pods.js';
import { type Toleration, tolerationsAt } from '../taints.js';
import type { Workload } from '../workloads.js';

/** Tells whether the pods that run have these tolerations, and not from an export. */
function showsThatAdmissionAdds(
  context: KubernetesExport,
  workload: Workload,
  wanted: readonly Toleration[],
): boolean {
  const hasAll = ({ spec }: Pod): boolean =>
    wanted.every(({ key }) => tolerationsAt(spec).some((each) => each.key === key));
  const isExported = earlierOf(context, workload)?.edits.some(({ path }) => path[1] === 'tolerations');
  return workload.running.length > 0 && workload.running.every(hasAll) && !isExported;
}

/** Writes the tolerations that the plan counts on, unless admission is known to add them. */
function addTolerations(context: KubernetesExport): void {
  const { problem, cluster, assessment, edits } = context;
  if (isKnownToAddTolerations(cluster.nodes)) return;
  const taintsByNode = new Map(cluster.nodes.map(({ name, taints }) => [name, taints]));
  for (const component of problem.components) {
    const workload = patchableWorkloadOf(context, component);
    const taints = assessment.deployment.servers[component.index].flatMap(
      ({ name }) => taintsByNode.get(name) ?? [],
    );
    const added = workload ? extendedResourceTolerations(workload.pod, taints) : [];
    if (!workload || added.length === 0 || showsThatAdmissionAdds(context, workload, added)) continue;
    const own = edits.templateAt(workload, 'spec', 'tolerations');
    edits.set(
      workload.object,
      [...(workload.templatePath ?? []), 'spec', 'tolerations'],
      [...(isList(own) ? own : []), ...added.map(({ key, effect }) => ({ key, operator: 'Exists', effect }))],
    );
  }
}

export function exportConstraints(context: KubernetesExport): void {
  const { cluster, steps } = context;
  const { planChecks } = cluster.constraints;
  for (const { workload, text, isRefused } of planChecks.flatMap((check) => check(context)))
    steps.addOfKind(isRefused ? 'refusal' : undefined, text, workload.component);
  addTolerations(context);
}
