/** Builds and narrows the terms of a required node affinity. */
import { HOSTNAME_ROLE } from '../../../model/catalogue/catalogue.js';
import { type DataMap, isList, valueAt } from '../../../util/data.js';
import { applyPatch } from '../../exporting/patch.js';
import { NODE_TERMS_PATH } from '../marks/placement-fields.js';
import { HOSTNAME_LABEL } from '../selectors.js';
import type { KubernetesExport } from './context.js';

export const NODE_NAME_FIELD = 'metadata.name';

/** Returns the label by which the export names nodes, wherever it tells them apart. */
export const pinLabelOf = ({ document }: KubernetesExport): string =>
  document.trustedLabels?.[HOSTNAME_ROLE] ?? HOSTNAME_LABEL;

/** Returns an item of `matchFields`. A requirement on a field takes only one value. */
export const nodeNameRequirement = (operator: 'In' | 'NotIn', name: string): DataMap => ({
  key: NODE_NAME_FIELD,
  operator,
  values: [name],
});

/**
 * Returns the template's terms, narrowed to the nodes that match one of `alternatives`. Terms are alternatives too, so
 * each is joined with each. An empty term is dropped, since it matches no node and must not begin to.
 */
export function narrowedNodeTerms(template: unknown, alternatives: readonly DataMap[]): unknown[] {
  const stated = valueAt(template, NODE_TERMS_PATH);
  const own = (isList(stated) ? stated : []).filter((term) =>
    ['matchExpressions', 'matchFields'].some((key) => valueAt(term, [key, 0])),
  );
  return (own.length > 0 ? own : [{}]).flatMap((term) => alternatives.map((each) => applyPatch(term, each)));
}
