/** Rebuilds the pod template that is in force from the user's own, so that applying it replaces no pod. */
import { childOf, type DataMap, isList, isMap, valueAt, withValueAt } from '../../../../util/data.js';
import { isSameJson } from '../../../exporting/patch.js';
import { editsBetween, type FieldEdit } from '../../marks/field-edits.js';
import { withField } from '../../marks/field-path.js';
import { NODE_TERMS_PATH } from '../../marks/placement-fields.js';
import { storedFormOf } from '../../marks/stored-form.js';
import { HOSTNAME_LABEL } from '../../selectors.js';
import type { Workload } from '../../workloads.js';
import { type KubernetesExport, WORKLOAD_LABEL } from '../context.js';
import { type Earlier, ownTemplateOf } from '../earlier.js';

/** A placement writes these fields of a template, and tolerations. */
const PLACEMENT_PATHS = [
  ['spec', 'affinity'],
  ['spec', 'topologySpreadConstraints'],
  ['metadata', 'labels', WORKLOAD_LABEL],
];
const TOLERATIONS_PATH = ['spec', 'tolerations'];

export const editsUnder = (edits: readonly FieldEdit[], prefix: readonly string[]): FieldEdit[] =>
  edits.filter(({ path }) => prefix.every((step, at) => path[at] === step));

/** In a pod, the API server adds a requirement to a term's selector for each of its label keys. */
function asInTemplate(value: unknown): unknown {
  if (isList(value)) return value.map(asInTemplate);
  if (!isMap(value)) return value;
  const keys = [value.matchLabelKeys, value.mismatchLabelKeys].flatMap((each) => (isList(each) ? each : []));
  const path = ['labelSelector', 'matchExpressions'];
  const requirements = valueAt(value, path);
  if (keys.length === 0 || !isList(requirements))
    return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, asInTemplate(child)]));
  const own = requirements.filter((each) => !keys.includes(childOf(each, 'key')));
  return withValueAt(value, path, own.length > 0 ? own : undefined);
}

/** Admission adds tolerations to a pod, so only those that the mark names are taken. */
function withEarlierTolerations(template: DataMap, { edits }: Earlier): DataMap {
  const list = valueAt(template, TOLERATIONS_PATH);
  const present = isList(list) ? list : [];
  const forms = new Set(present.map((each) => storedFormOf(each)));
  const missing = editsUnder(edits, TOLERATIONS_PATH)
    .flatMap(({ added = [] }) => added)
    .filter((each) => !forms.has(storedFormOf(each)));
  return missing.length > 0 ? withValueAt(template, TOLERATIONS_PATH, [...present, ...missing]) : template;
}

/** A webhook may point an image at a mirror, or add its digest. */
const imageNameOf = (image: unknown): string =>
  String(image)
    .replace(/@.*/, '')
    .replace(/.*\//, '')
    .replace(/:latest$/, '');

/**
 * Tells whether the user's template says something other than what is in force. Admission and defaults add to that, so
 * a missing value counts only in a template, and a pod's list is compared only if its items have names.
 */
function contradicts(
  own: unknown,
  found: unknown,
  isTemplate: boolean,
  path: readonly unknown[] = [],
): boolean {
  const key = path.at(-1);
  if (own === undefined || own === null) return false;
  if (isMap(own))
    return Object.entries(own).some(([each, value]) =>
      contradicts(value, childOf(found, each), isTemplate, [...path, each]),
    );
  if (isList(own) && isTemplate) {
    const items = isList(found) ? found : [];
    const differs = (item: unknown, at: number): boolean => contradicts(item, items[at], true, [...path, at]);
    if (own.every((item) => childOf(item, 'name') === undefined))
      return own.length !== items.length || own.some(differs);
  }
  if (isList(own) && key !== 'args' && key !== 'command')
    return own.some((item) => {
      const name = childOf(item, 'name');
      if (name === undefined || key === 'volumeMounts') return false;
      const match = (isList(found) ? found : []).findLast((each) => childOf(each, 'name') === name);
      const isLast = item === own.findLast((each) => childOf(each, 'name') === name);
      return (
        isLast &&
        (match ? contradicts(item, match, isTemplate, [...path, 0]) : isTemplate || key === 'containers')
      );
    });
  if (found === undefined || found === null) return isTemplate && !!own && storedFormOf(own, path) !== '';
  if (key === 'image') return imageNameOf(own) !== imageNameOf(found);
  return storedFormOf(own, path) !== storedFormOf(found, path);
}

/** The exports of earlier releases left no mark on their pins. */
function hasUnmarkedPins(carried: DataMap, { template }: Earlier): boolean {
  const [wanted, found] = [carried, template].map((each) => storedFormOf(valueAt(each, NODE_TERMS_PATH)));
  return (
    wanted !== found && [HOSTNAME_LABEL, 'metadata.name'].some((key) => found.includes(JSON.stringify(key)))
  );
}

/**
 * Returns the template as it is edited so far, with the placement of the earlier export if there was one. It is undefined
 * if that is not the template in force, so that the pods are replaced in any case.
 */
export function carriedTemplateOf(
  { edits }: KubernetesExport,
  workload: Workload,
  earlier: Earlier,
): DataMap | undefined {
  const own = ownTemplateOf(workload);
  let template = withEarlierTolerations(edits.templateAt(workload) as DataMap, earlier);
  for (const path of PLACEMENT_PATHS.filter((each) => editsUnder(earlier.edits, each).length > 0)) {
    // A control's patch of the same field must not be lost.
    if (path[0] === 'spec' && !isSameJson(valueAt(own, path), valueAt(template, path))) return undefined;
    template = withField(template, path, asInTemplate(valueAt(earlier.template, path))) as DataMap;
  }
  const isSame =
    storedFormOf(editsBetween(own, template)) === storedFormOf(earlier.edits) &&
    !contradicts(template, earlier.template, !!earlier.manifest) &&
    !hasUnmarkedPins(template, earlier);
  return isSame ? template : undefined;
}

export const isPlacedByEarlier = ({ edits }: Earlier): boolean =>
  PLACEMENT_PATHS.some((path) => path[0] === 'spec' && editsUnder(edits, path).length > 0);
