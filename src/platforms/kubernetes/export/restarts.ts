/** Lists each workload whose pods will not be replaced by themselves, so that the plan would not come into force. */
import type { Component } from '../../../model/problem.js';
import { valueAt } from '../../../util/data.js';
import { isSameJson } from '../../exporting/patch.js';
import { foundManifestOf } from '../marks/as-found.js';
import { areEditsInForce, hasSamePodEdits } from '../marks/in-force.js';
import { isControlObserved } from '../observe.js';
import { controllerOf } from '../owner-references.js';
import type { Workload } from '../workloads.js';
import { type KubernetesExport, patchableWorkloadOf } from './context.js';
import { toManifest } from './edits.js';
import { hookFilterOf } from './hooks.js';

/** Returns the step that brings a changed template into force, or undefined if the controller does that. */
export function replacementStepOf({ kind, object, podSet }: Workload): string | undefined {
  if (podSet?.layout.replacementStep) return podSet.layout.replacementStep;
  const { field } = podSet?.resource ?? object;
  const update = field.at('spec', 'updateStrategy');
  const partition = parseFloat(update.at('rollingUpdate', 'partition').text() ?? '0');
  if (update.at('type').text() === 'OnDelete')
    return 'After applying, delete its pods one by one. Its updateStrategy is OnDelete, so they keep running as they are.';
  if (partition > 0)
    return `After applying, lower updateStrategy.rollingUpdate.partition to 0. Pods with an ordinal below ${partition} keep running as they are.`;
  if (kind === 'Deployment' && field.at('spec', 'paused').boolean())
    return 'After applying, run "kubectl rollout resume". It is paused, so its pods keep running as they are.';
  if (kind === 'ReplicaSet' || kind === 'ReplicationController')
    return `After applying, delete its pods one by one. A ${kind} does not replace them when its template changes.`;
  if (kind === 'Pod' || kind === 'Job')
    return `If it exists already, delete it first. The pods of a ${kind} cannot be changed, so applying fails with "field is immutable".`;
  return undefined;
}

/** Pods keep what they were admitted with, even if their template or their namespace has asked for more since. */
export function runsWithoutItsControls(
  context: KubernetesExport,
  component: Component,
  { running }: Workload,
): boolean {
  const on = context.assessment.deployment.on.components[component.index];
  return running.length > 0 && on.some((control) => isControlObserved(component, control, context) === false);
}

/** Compares the template with the one in force, which may have the edits of an earlier export. */
function getsNewTemplate({ cluster, edits }: KubernetesExport, workload: Workload): boolean {
  const { object, templatePath = [], podSet } = workload;
  const isEdited = !isSameJson(valueAt(toManifest(object), templatePath), edits.templateAt(workload));
  const holder = podSet?.template.holder;
  const earlier = holder && cluster.earlier.foundOf(holder);
  if (holder) return earlier ? !areEditsInForce(toManifest(earlier), edits.resultOf(holder)) : isEdited;
  const found = foundManifestOf(cluster, workload);
  return found ? !hasSamePodEdits(found, edits.resultOf(object)) : isEdited;
}

export function listRestarts(context: KubernetesExport): void {
  const { problem, steps, warnings } = context;
  const isLeftOut = hookFilterOf(context);
  for (const component of problem.components) {
    const workload = patchableWorkloadOf(context, component);
    if (!workload || component.replicas === 0 || isLeftOut(workload.object.field.value)) continue;
    const { object, kind, running } = workload;
    const isChanged = getsNewTemplate(context, workload);
    const isStale = runsWithoutItsControls(context, component, workload);
    if (!isChanged && !isStale) continue;
    const step = replacementStepOf(workload);
    const controller = controllerOf(object);
    if (isChanged && controller)
      warnings.add(
        `This belongs to the ${controller.kind} ${controller.name}, whose controller may undo the patch.`,
        component.name,
      );
    // A Job or a Pod that no input shows in the cluster is most likely yet to be created.
    const mayBeNew = (kind === 'Pod' || kind === 'Job') && !object.isLive && running.length === 0;
    const stepKind = workload.podSet?.layout.isStepNeededFirst ? undefined : 'replacement';
    if (step) (mayBeNew ? warnings : steps).addOfKind(stepKind, step, component.name);
    else if (workload.podSet) {
      if (isStale)
        steps.addOfKind(
          'replacement',
          'After applying, restart its pods unless its operator replaces them. Those that run now lack a control.',
          component.name,
        );
    } else if (kind === 'CronJob') {
      if (running.length > 0)
        steps.add(
          'Let the run that is under way end, or delete its Job. It keeps running as it is.',
          component.name,
        );
    } else if (!isChanged)
      steps.addOfKind(
        'replacement',
        'After applying, run "kubectl rollout restart" unless its pods are replaced. Those that run now lack a control that its manifest has.',
        component.name,
      );
  }
}
