/**
 * Recovers a Deployment that was split before exports had marks. Each part was a copy of the original with a pin to
 * another node, so a pin that is all that tells their node affinities apart is ours for certain.
 */
import { childOf, type DataMap, isList, valueAt, withValueAt } from '../../../util/data.js';
import { TEMPLATE_PATH } from '../template-paths.js';
import { editsMarkedOn, markPath, POD_MARK } from './annotation.js';
import { type FieldPath, withField } from './field-path.js';
import { withMarks } from './marks.js';
import { NODE_TERMS_PATH } from './placement-fields.js';
import { storedFormOf } from './stored-form.js';

/** The pin was the last requirement of its list. */
function pinIn(term: unknown, pinLabel: string): FieldPath | undefined {
  for (const [list, key] of [
    ['matchFields', 'metadata.name'],
    ['matchExpressions', pinLabel],
  ]) {
    const requirements = childOf(term, list);
    if (!isList(requirements)) continue;
    const last = requirements.at(-1);
    const isPin =
      childOf(last, 'key') === key &&
      childOf(last, 'operator') === 'In' &&
      valueAt(last, ['values', 1]) === undefined;
    if (isPin) return [list, requirements.length - 1];
  }
  return undefined;
}

function withoutPin(pod: unknown, pinLabel: string): unknown {
  const terms = valueAt(pod, NODE_TERMS_PATH);
  const pins = isList(terms) ? terms.map((term) => pinIn(term, pinLabel)) : [];
  if (pins.length === 0 || pins.includes(undefined)) return undefined;
  return pins.reduceRight(
    (data, pin = [], at) => withField(data, [...NODE_TERMS_PATH, at, ...pin], undefined),
    pod,
  );
}

/** Returns a pod or a template without its pin, or undefined unless that of `part` shows the pin to be ours. */
export function withoutPinOfSplit(pod: unknown, part: unknown, pinLabel: string): unknown {
  const [own, ofPart] = [pod, part].map((each) => withoutPin(each, pinLabel));
  const termsOf = (each: unknown): string => storedFormOf(valueAt(each, NODE_TERMS_PATH));
  return own && ofPart && termsOf(own) === termsOf(ofPart) ? own : undefined;
}

/** Returns undefined if the original is not as the split left it, as when the user has applied their manifest since. */
export function withPartsJoined(
  original: DataMap,
  parts: readonly DataMap[],
  pinLabel: string,
): DataMap | undefined {
  const templates = parts.map((part) =>
    withoutPinOfSplit(valueAt(original, TEMPLATE_PATH), valueAt(part, TEMPLATE_PATH), pinLabel),
  );
  if (templates.length === 0 || templates.includes(undefined)) return undefined;
  const replicas = [original, ...parts].reduce(
    (sum, each) => sum + Number(valueAt(each, ['spec', 'replicas']) ?? 1),
    0,
  );
  return withField(
    withField(original, TEMPLATE_PATH, templates[0]),
    ['spec', 'replicas'],
    replicas,
  ) as DataMap;
}

/** Gives the original the marks that it lacks. They differ from any that an export writes, so that the next one writes its own. */
export function withInferredMarks(own: DataMap, found: DataMap): DataMap {
  const marked = withMarks(own, found);
  const path = [...TEMPLATE_PATH, ...markPath(POD_MARK)];
  const edits = editsMarkedOn(valueAt(marked, TEMPLATE_PATH), POD_MARK);
  return withValueAt(marked, path, JSON.stringify({ edits, isInferred: true }));
}
