/** Reads from a workload's manifest what decides how its pods are replaced. */
import { compileSelector } from '../../../../model/selector-draft.js';
import { childOf, type DataMap, isList, isMap, valueAt } from '../../../../util/data.js';
import { toPlainData } from '../../../importing/field.js';
import { toPath } from '../../kinds/row.js';
import { areEditsInForce, hasSamePodEdits } from '../../marks/in-force.js';
import { resolveShare } from '../../pod-share.js';
import type { Pod } from '../../pods.js';
import { HOSTNAME_LABEL, labelSelectorAt, REQUIRED_AFFINITY, serverLabelOf } from '../../selectors.js';
import type { Workload } from '../../workloads.js';
import type { ObjectChange } from '../changes.js';
import { replacementStepOf } from '../restarts.js';
import type { StageRollout } from './stage.js';

export const INBOUND_POLICY_ANNOTATION = 'config.linkerd.io/default-inbound-policy';

/** Tells whether `whole` has all that `part` has. The order of keys does not count, and that of a list does. */
export function isContainedIn(part: unknown, whole: unknown): boolean {
  if (isList(part))
    return (
      part.length === (isList(whole) ? whole.length : 0) &&
      part.every((item, at) => isContainedIn(item, childOf(whole, at)))
    );
  if (isMap(part))
    return Object.entries(part).every(([key, value]) => isContainedIn(value, childOf(whole, key)));
  return (part ?? undefined) === (whole ?? undefined);
}

export const hasSameContent = (a: unknown, b: unknown): boolean => isContainedIn(a, b) && isContainedIn(b, a);

export const templateIn = (manifest: unknown, { templatePath = [] }: Workload): unknown =>
  valueAt(manifest, templatePath);

/** Tells whether the step from one manifest of the changed object to another gives the workload a new template. */
export function changesPods(
  workload: Workload,
  { own }: ObjectChange,
  before?: DataMap,
  after?: DataMap,
): boolean {
  if (!before || !after) return true;
  if (before === after) return false;
  if (workload.podSet) return !areEditsInForce(before, after);
  // All of an added part is ours, whether it is marked or not.
  return (
    !hasSamePodEdits(before, after) ||
    (!own && !haveSameParts(templateIn(before, workload), templateIn(after, workload)))
  );
}

/** The API server fills in defaults, though none in these fields. */
const haveSameParts = (found: unknown, wanted: unknown): boolean =>
  isContainedIn(wanted, found) &&
  [['metadata'], ['spec', 'affinity']].every((path) =>
    hasSameContent(valueAt(found, path), valueAt(wanted, path)),
  );

/** Tells whether a running pod has what the template says of its place and its controls. */
export function isMadeFrom({ metadata, spec }: Pod, template: unknown): boolean {
  const pod = { metadata: toPlainData(metadata.value), spec: toPlainData(spec.value) };
  return [
    ['metadata', 'labels'],
    ['metadata', 'annotations'],
    ['spec', 'affinity'],
    ['spec', 'nodeSelector'],
    ['spec', 'runtimeClassName'],
  ].every(
    (path) =>
      valueAt(template, path) === undefined || isContainedIn(valueAt(template, path), valueAt(pod, path)),
  );
}

export const isRefusingPolicy = (value: unknown): boolean =>
  typeof value === 'string' && /^((all|cluster)-authenticated|deny)$/.test(value);

export const refusesPlainTextIn = (template: unknown): boolean =>
  isRefusingPolicy(valueAt(template, ['metadata', 'annotations', INBOUND_POLICY_ANNOTATION]));

/** Returns the labels of servers by which the template's required anti-affinity keeps its own pods apart. */
export function selfRepellingLabelsOf(template: unknown, { object }: Workload): string[] {
  const field = object.field.withValue(template);
  const labels = field.at('metadata', 'labels').textMap();
  return field
    .at('spec', 'affinity', 'podAntiAffinity', REQUIRED_AFFINITY)
    .items()
    .filter((term) => !term.at('matchLabelKeys').texts().includes('pod-template-hash'))
    .filter((term) => compileSelector(labelSelectorAt(term.at('labelSelector')))(labels))
    .map((term) => serverLabelOf(term.at('topologyKey').text() ?? HOSTNAME_LABEL));
}

/** Tells whether a required spread by hostname counts only the pods of the new revision. */
export function spreadsNewPodsEvenly(template: unknown): boolean {
  const constraints = valueAt(template, ['spec', 'topologySpreadConstraints']);
  return (isList(constraints) ? constraints : []).some(
    (each) =>
      isContainedIn({ topologyKey: HOSTNAME_LABEL, whenUnsatisfiable: 'DoNotSchedule', maxSkew: 1 }, each) &&
      childOf(each, 'matchLabelKeys') !== undefined,
  );
}

/** Follows the Deployment controller's `ResolveFenceposts`: if both limits come to 0, one pod may be unavailable. */
function unavailableUnder(rollingUpdate: unknown, replicas: number): number {
  const surge = resolveShare(childOf(rollingUpdate, 'maxSurge') ?? '25%', replicas, Math.ceil);
  const unavailable =
    resolveShare(childOf(rollingUpdate, 'maxUnavailable') ?? '25%', replicas, Math.floor) ?? 0;
  return surge === 0 ? Math.max(1, unavailable) : unavailable;
}

export const isRollingDeployment = (manifest: unknown, { kind, podSet }: Workload): boolean =>
  kind === 'Deployment' && !podSet && valueAt(manifest, ['spec', 'strategy', 'type']) !== 'Recreate';

/** Returns how many pods the controller lets be unavailable while it replaces them. */
export function maxUnavailableOf(manifest: DataMap, workload: Workload, replicas: number): number {
  const { kind, podSet } = workload;
  if (podSet) {
    const { surge } = podSet.layout;
    if (typeof surge !== 'string') return surge ? 0 : 1;
    return unavailableUnder(valueAt(manifest, toPath(surge)), replicas);
  }
  if (isRollingDeployment(manifest, workload))
    return unavailableUnder(valueAt(manifest, ['spec', 'strategy', 'rollingUpdate']), replicas);
  if (kind === 'Deployment' || kind === 'Pod' || kind === 'Job') return replicas;
  const limit = valueAt(manifest, ['spec', 'updateStrategy', 'rollingUpdate', 'maxUnavailable']);
  return Math.max(1, resolveShare(limit, replicas, Math.floor) ?? 1);
}

/** Says who replaces the pods once their template has changed. An evicted pod below a partition comes back as it was. */
export function replacerOf(workload: Workload): Exclude<StageRollout['by'], 'restart'> {
  if (replacementStepOf(workload) === undefined) return 'controller';
  const { kind, object, podSet } = workload;
  const isOnDelete = object.field.at('spec', 'updateStrategy', 'type').text() === 'OnDelete';
  return !podSet && (isOnDelete || kind === 'ReplicaSet' || kind === 'ReplicationController')
    ? 'eviction'
    : 'hand';
}
