/** Marks what an export changes in one of the user's objects, and takes it off again. No function changes its input. */
import { rejectInput } from '../../../model/diagnostic.js';
import { childOf, type DataMap, isPresent, valueAt, withValueAt } from '../../../util/data.js';
import { TEMPLATE_PATHS } from '../template-paths.js';
import {
  editsMarkedOn,
  type Mark,
  markOn,
  markPath,
  MAX_MARK_LENGTH,
  OBJECT_MARK,
  POD_MARK,
} from './annotation.js';
import { editsBetween, type FieldEdit, withEditsUndone } from './field-edits.js';
import { type FieldPath, withField } from './field-path.js';
import { markToText } from './mark-text.js';

/** A custom resource has none, since its operator need not pass an annotation on. All its edits are marked on itself. */
export function podMarkHolderOf(manifest: unknown): readonly string[] | undefined {
  const isBuiltIn = !/\..*\//.test(String(childOf(manifest, 'apiVersion')));
  return isBuiltIn ? TEMPLATE_PATHS.get(childOf(manifest, 'kind')) : undefined;
}

export function annotationPathsOf(manifest: unknown): string[][] {
  const template = podMarkHolderOf(manifest);
  const paths = [markPath(OBJECT_MARK), ...(template ? [[...template, ...markPath(POD_MARK)]] : [])];
  return paths.filter((path) => isPresent(valueAt(manifest, path)));
}

/** Tells whether the object has a mark, even a damaged one. */
export const hasMarks = (manifest: unknown): boolean => annotationPathsOf(manifest).length > 0;

export function hasDamagedMark(manifest: unknown): boolean {
  const template = podMarkHolderOf(manifest);
  const marks = [markOn(manifest, OBJECT_MARK), template && markOn(valueAt(manifest, template), POD_MARK)];
  return marks.includes('damaged');
}

/** Drops the annotations, and keeps the edits that they record. */
export const withoutMarkAnnotations = (manifest: DataMap): DataMap =>
  annotationPathsOf(manifest).reduce((data, path) => withField(data, path, undefined) as DataMap, manifest);

/** Returns the edits that the object's marks record, with paths that start at the object. */
export function markedEditsOf(manifest: unknown): FieldEdit[] {
  const template = podMarkHolderOf(manifest);
  const ofPods = template ? editsMarkedOn(valueAt(manifest, template), POD_MARK) : [];
  return [
    ...editsMarkedOn(manifest, OBJECT_MARK),
    ...ofPods.map((edit) => ({ ...edit, path: [...(template ?? []), ...edit.path] })),
  ];
}

/** Returns the user's own object. A field that they have changed since it was marked keeps their value. */
export const withoutMarks = (manifest: DataMap): DataMap =>
  withoutMarkAnnotations(withEditsUndone(manifest, markedEditsOf(manifest)));

function withMark(manifest: DataMap, path: readonly string[], mark: Mark): DataMap {
  if (mark.edits.length === 0) return manifest;
  const text = markToText(mark);
  if (text.length > MAX_MARK_LENGTH)
    rejectInput(
      `${String(manifest.kind)} ${String(valueAt(manifest, ['metadata', 'name']))}: the export would change more of this than an annotation can record. The limit is ${MAX_MARK_LENGTH / 1024} KiB.`,
    );
  return withValueAt(manifest, path, text);
}

/**
 * Returns `edited` with marks for all that differs from `own`, in place of any that it had. Throws an InputError if
 * a mark would be too large.
 */
export function withMarks(own: DataMap, edited: DataMap): DataMap {
  const [before, after] = [own, edited].map(withoutMarkAnnotations);
  const template = podMarkHolderOf(after);
  const outside = (data: DataMap): unknown => (template ? withValueAt(data, template, undefined) : data);
  const edits = editsBetween(outside(before), outside(after));
  const marked = withMark(after, markPath(OBJECT_MARK), { kind: String(after.kind), edits });
  if (!template) return marked;
  return withMark(marked, [...template, ...markPath(POD_MARK)], {
    edits: editsBetween(valueAt(before, template), valueAt(after, template)),
  });
}

const emptyMarkFor = ({ kind }: DataMap): string => JSON.stringify({ kind, edits: [] });

/** An empty mark counts as none, and a damaged one does count. */
export function hasObjectMark(manifest: DataMap): boolean {
  const text = valueAt(manifest, markPath(OBJECT_MARK));
  return isPresent(text) && text !== emptyMarkFor(manifest);
}

/** Sets the field to null. Kustomize would make a text of that in an object's own annotations, so its mark is emptied instead. */
export function withClearedField(manifest: DataMap, path: FieldPath): DataMap {
  const value = path.at(-1) === OBJECT_MARK ? emptyMarkFor(manifest) : null;
  return withField(manifest, path, value) as DataMap;
}
