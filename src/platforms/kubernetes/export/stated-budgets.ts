/** Reads the PodDisruptionBudgets of the input. */
import type { SelectorDraft } from '../../../model/selector-draft.js';
import { cachedByKey, groupBy } from '../../../util/collections.js';
import type { KubeObject, KubeObjectIndex } from '../objects.js';
import { resolveShare } from '../pod-share.js';
import { labelSelectorAt } from '../selectors.js';

export interface StatedBudget {
  readonly object: KubeObject;
  readonly selector: SelectorDraft;
  /** This has the form "minAvailable: 2". It is absent if the budget sets no limit. */
  readonly limit?: string;
  /** Returns how many pods must be ready, of so many that the budget expects. */
  readonly desiredOf: (expected: number) => number;
}

function toStatedBudget(object: KubeObject): StatedBudget {
  const spec = object.field.at('spec');
  const key = ['maxUnavailable', 'minAvailable'].find((each) => spec.at(each).isSet);
  const value = key && spec.at(key).text();
  return {
    object,
    selector: labelSelectorAt(spec.at('selector')),
    limit: value ? `${key}: ${value}` : undefined,
    desiredOf(expected) {
      // The disruption controller rounds a percentage up in either field.
      const count = resolveShare(value, expected, Math.ceil);
      if (count === undefined) return 0;
      return key === 'maxUnavailable' ? expected - count : count;
    },
  };
}

export const statedBudgetsByNamespace = cachedByKey((objects: KubeObjectIndex) =>
  groupBy(objects.ofKind('PodDisruptionBudget').map(toStatedBudget), ({ object }) => object.namespace),
);
