/** Marks every object that an export's steps have added. */
import { type DataMap, valueAt, withValueAt } from '../../../util/data.js';
import type { KubernetesExport } from '../export/context.js';
import { toManifest } from '../export/edits.js';
import { TEMPLATE_PATH } from '../template-paths.js';
import { DEFAULT_NAMESPACE, type KubeObject } from '../objects.js';
import { markedAsAdded, originalNameOf } from './added-objects.js';
import { withMarks } from './marks.js';

/** A part's pods belong to the original Deployment, so their mark records how they differ from its own template. */
function markedAsPartOf(original: KubeObject, part: DataMap): DataMap {
  const unedited = withValueAt(part, TEMPLATE_PATH, valueAt(toManifest(original), TEMPLATE_PATH));
  return markedAsAdded(withMarks(unedited, part), { kind: original.kind, name: original.name });
}

/** This must come after every step that adds an object. */
export function markAdditions({ cluster, edits: { added } }: KubernetesExport): void {
  added.forEach((manifest, at) => {
    const name = originalNameOf(manifest);
    const namespace =
      (valueAt(manifest, ['metadata', 'namespace']) as string | undefined) || DEFAULT_NAMESPACE;
    const original = name === undefined ? undefined : cluster.objects.find('Deployment', namespace, name);
    added[at] = original ? markedAsPartOf(original, manifest) : markedAsAdded(manifest);
  });
}
