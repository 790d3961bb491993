/** Makes the manifests that a workload has for some stages only. */
import { derivedLabel } from '../../../../model/catalogue/catalogue.js';
import type { Server } from '../../../../model/problem.js';
import { childOf, type DataMap, isList, isMap, valueAt, withValueAt } from '../../../../util/data.js';
import { applyPatch } from '../../../exporting/patch.js';
import { withField } from '../../marks/field-path.js';
import { annotationPathsOf, withMarks } from '../../marks/marks.js';
import { NODE_TERMS_PATH } from '../../marks/placement-fields.js';
import { resolveShare } from '../../pod-share.js';
import type { Workload } from '../../workloads.js';
import type { ObjectChange } from '../changes.js';
import { toManifest } from '../edits.js';
import { narrowedNodeTerms, nodeNameRequirement } from '../node-terms.js';
import { INBOUND_POLICY_ANNOTATION } from './templates.js';

const ANNOTATIONS = ['metadata', 'annotations'];
const KEDA_PAUSE_ANNOTATION = 'autoscaling.keda.sh/paused-replicas';

/** A folder's manifest has a null for each field that applying it must remove, and that is no edit to mark. */
function withoutAddedNulls(data: unknown, own: unknown): unknown {
  if (isList(data)) return data.map((item, at) => withoutAddedNulls(item, childOf(own, at)));
  if (!isMap(data)) return data;
  const kept = Object.entries(data).filter(([key, value]) => value !== null || childOf(own, key) === null);
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutAddedNulls(value, childOf(own, key))]));
}

/**
 * Marks the edits, so that a cluster that is read midway shows the user's own intent. A pod template that was not edited
 * keeps its mark to the letter, since any other would replace its pods.
 */
export function markedInterim({ own, workload }: ObjectChange, base: DataMap, edited: DataMap): DataMap {
  if (!own) return edited;
  const before = toManifest(own);
  const marks = withMarks(before, withoutAddedNulls(edited, before) as DataMap);
  const marked = annotationPathsOf(marks).reduce(
    (data, path) => withValueAt(data, path, valueAt(marks, path)),
    edited,
  );
  const path = workload?.templatePath;
  return path && valueAt(base, path) === valueAt(edited, path)
    ? withValueAt(marked, path, valueAt(base, path))
    : marked;
}

export const withReplicas = (manifest: DataMap, replicas: number): DataMap =>
  withValueAt(manifest, ['spec', 'replicas'], replicas);

/** Kubernetes refuses a strategy whose limits are both 0. */
export function withMaxUnavailable(manifest: DataMap, maxUnavailable: number): DataMap {
  const surge = valueAt(manifest, ['spec', 'strategy', 'rollingUpdate', 'maxSurge']);
  const needsSurge = maxUnavailable === 0 && resolveShare(surge, 1, Math.ceil) === 0;
  const rollingUpdate = { maxUnavailable, ...(needsSurge && { maxSurge: 1 }) };
  return applyPatch(manifest, { spec: { strategy: { rollingUpdate } } }) as DataMap;
}

/** Makes the template differ from the final one, so that the pods are replaced now and again later. */
export const withInterimAnnotation = (manifest: DataMap, { templatePath = [] }: Workload): DataMap =>
  withValueAt(manifest, [...templatePath, ...ANNOTATIONS, derivedLabel('interim')], 'true');

/** Keeps the pods off these servers. */
export function withoutServers(
  manifest: DataMap,
  { templatePath = [] }: Workload,
  servers: readonly Server[],
): DataMap {
  const matchFields = servers.map(({ name }) => nodeNameRequirement('NotIn', name));
  const terms = narrowedNodeTerms(valueAt(manifest, templatePath), [{ matchFields }]);
  return withValueAt(manifest, [...templatePath, ...NODE_TERMS_PATH], terms);
}

/** Gives the pods the inbound policy of `model` in place of their own. */
export function withInboundPolicyOf(
  manifest: DataMap,
  { templatePath = [] }: Workload,
  model: unknown,
): DataMap {
  const path = [...templatePath, ...ANNOTATIONS, INBOUND_POLICY_ANNOTATION];
  return withField(manifest, path, valueAt(model, path)) as DataMap;
}

/** A HorizontalPodAutoscaler leaves a workload at 0 replicas alone, whereas KEDA would start it again. */
export const pausedAutoscaler = (manifest: DataMap): DataMap =>
  withValueAt(manifest, [...ANNOTATIONS, KEDA_PAUSE_ANNOTATION], '0');
