/**
 * Reads each custom resource of a known kind as sets of like pods. A set is presented as an object with the fields of
 * a Deployment, so that the import and the export treat it as any workload. `changes.ts` maps edits back.
 */
import type { Diagnostic } from '../../../model/diagnostic.js';
import { type DataMap, fromPointer, type Path, toPointer } from '../../../util/data.js';
import { Field, toPlainData } from '../../importing/field.js';
import type { ImportNotes } from '../../importing/notes.js';
import type { KubeObject, KubeObjectIndex } from '../objects.js';
import { TEMPLATE_PATH } from '../template-paths.js';
import { fieldAtPath, type PodSetLayout, toPath } from './row.js';
import { type OverlayKinds, rowOf } from './table.js';
import { AssembledTemplate } from './template.js';

export interface PodSet {
  readonly resource: KubeObject;
  readonly layout: PodSetLayout;
  readonly template: AssembledTemplate;
  /** This has `spec.replicas`, `spec.selector` and `spec.template`. It is in no file. */
  readonly object: KubeObject;
  /** The resource starts no pods but these. */
  readonly isOnlySet: boolean;
}

/** Passes each error on to the errors of the real file, with its path in that file. */
class RelocatedErrors extends Map<string, Diagnostic> {
  constructor(
    private readonly target: Map<string, Diagnostic>,
    private readonly fieldOf: (path: Path) => Field,
  ) {
    super();
  }

  override set(key: string, error: Diagnostic): this {
    const path = fromPointer(error.path ?? '').map((step) => (/^\d+$/.test(step) ? Number(step) : step));
    this.target.set(key, { ...error, path: toPointer(this.fieldOf(path).path) });
    return this;
  }
}

/** Returns a field with this value, whose locations and errors are those of the fields that `fieldOf` gives. */
export function derivedField(data: DataMap, origin: Field, fieldOf: (path: Path) => Field): Field {
  const { file, errors } = origin.source;
  const layer = { data, locate: (path: Path) => fieldOf(path).location() };
  return Field.root({ file, layer, errors: new RelocatedErrors(errors, fieldOf) });
}

function originOf(
  path: Path,
  resource: KubeObject,
  layout: PodSetLayout,
  template: AssembledTemplate,
): Field {
  if (path[0] === 'metadata') return fieldAtPath(resource.field, path);
  if (path[1] === 'replicas' && layout.replicas) return fieldAtPath(resource.field, toPath(layout.replicas));
  const target = path[1] === 'template' ? template.targetOf(path.slice(2)) : undefined;
  return target ? fieldAtPath(template.holder.field, target as Path) : resource.field;
}

function objectOf(resource: KubeObject, layout: PodSetLayout, template: AssembledTemplate): KubeObject {
  const { field, apiVersion, kind } = resource;
  const { podLabels = {}, defaultReplicas = 1, name = resource.name } = layout;
  const replicas = layout.replicas ? fieldAtPath(field, toPath(layout.replicas)).count() : undefined;
  const holderOfSelector = field.at('spec', 'selector').isSet ? resource : template.holder;
  const spec = {
    replicas: replicas ?? defaultReplicas,
    selector:
      Object.keys(podLabels).length > 0 || layout.template !== TEMPLATE_PATH.join('.')
        ? { matchLabels: podLabels }
        : toPlainData(holderOfSelector.field.at('spec', 'selector').value),
    template: template.data,
    ...(kind === 'StatefulSet' && { volumeClaimTemplates: field.at('spec', 'volumeClaimTemplates').value }),
  };
  const data = { apiVersion, kind, metadata: field.at('metadata').value, spec };
  return {
    ...resource,
    name,
    title: name === resource.name ? resource.title : `${resource.title} (${name})`,
    field: derivedField(data, field, (path) => originOf(path, resource, layout, template)),
  };
}

export function podSetsOf(
  resource: KubeObject,
  objects: KubeObjectIndex,
  overlayKinds: OverlayKinds,
  notes: ImportNotes,
): PodSet[] {
  const row = rowOf(resource, overlayKinds);
  if (!row) return [];
  if (!['name', 'generateName'].some((key) => resource.field.at('metadata', key).isSet)) {
    notes.unmodelled('This has no name, so it starts no pods. Give it one.', resource);
    return [];
  }
  const at = (path: string): Field => fieldAtPath(resource.field, toPath(path));
  const layouts = row({ resource, name: resource.name, at, objects, notes });
  return layouts.flatMap((layout) => {
    const template = new AssembledTemplate(resource, layout);
    if (!template.hasContainers) {
      const place = layout.containers ?? layout.template;
      notes.unmodelled(`This has no containers in ${place}, so its pods are not seen.`, resource);
      return [];
    }
    const isOnlySet = layouts.length === 1 && !layout.isOneOfSeveral;
    return { resource, layout, template, object: objectOf(resource, layout, template), isOnlySet };
  });
}
