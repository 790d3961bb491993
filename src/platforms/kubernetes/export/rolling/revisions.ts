/** Tells the pods of a Deployment's revisions apart, so that the old ones need not stand in the way of the new. */
import { compileSelector } from '../../../../model/selector-draft.js';
import { isList, valueAt } from '../../../../util/data.js';
import type { Field } from '../../../importing/field.js';
import { oldestKubeletOf } from '../../controls/mesh/native-sidecars.js';
import type { Term } from '../../inter-pod/terms.js';
import { HOSTNAME_LABEL, labelSelectorAt, REQUIRED_AFFINITY } from '../../selectors.js';
import type { Workload } from '../../workloads.js';
import { distinguishingLabelsOf, type KubernetesExport, WORKLOAD_LABEL } from '../context.js';
import { earlierOf } from '../earlier.js';

/** A constraint with these keys counts only the pods of the revision that is being placed. */
export const PER_REVISION = { matchLabelKeys: ['pod-template-hash'] };

/** Kubernetes has heeded `matchLabelKeys` by default since these releases. */
const FIRST_RELEASES = { spread: 27, 'anti-affinity': 31 };

const namesRevisionAt = (keys: Field): boolean =>
  keys.texts().some((key) => /^((rollouts-)?pod-template|controller-revision)-hash$/.test(key));

export const isPerRevision = ({ field }: Pick<Term, 'field'>): boolean =>
  namesRevisionAt(field.at('matchLabelKeys'));

/** Tells whether a term of the workload's anti-affinity keeps its new pods away from its old ones. */
export const repelsOldPods = ({ field }: Pick<Term, 'field'>, { pod }: Workload): boolean =>
  namesRevisionAt(field.at('mismatchLabelKeys')) &&
  compileSelector(labelSelectorAt(field.at('labelSelector')))(pod.labels);

/** Tells whether the export's terms select by a label that the old pods lack, or may lack where the input shows none. */
export function selectorMissesOldPods(context: KubernetesExport, workload: Workload): boolean {
  const { running } = workload;
  const isLabelled = running.length > 0 && running.every(({ labels }) => labels.has(WORKLOAD_LABEL));
  return !isLabelled && !distinguishingLabelsOf(context, workload);
}

/** No kubelet is newer than the control plane. A cluster whose Nodes give no version is taken to be a supported one. */
export function canCountPerRevision(
  { cluster }: KubernetesExport,
  { kind, podSet }: Workload,
  constraint: keyof typeof FIRST_RELEASES,
): boolean {
  const minor = oldestKubeletOf(cluster.objects)?.minor ?? Infinity;
  return kind === 'Deployment' && !podSet && minor >= FIRST_RELEASES[constraint];
}

/** An anti-affinity works both ways, so one that an earlier export gave the old pods keeps the new ones away too. */
export function isRepelledByOldPods(context: KubernetesExport, workload: Workload): boolean {
  const terms = valueAt(earlierOf(context, workload)?.template, [
    'spec',
    'affinity',
    'podAntiAffinity',
    REQUIRED_AFFINITY,
  ]);
  const own = context.cluster.interPod.constraintsOf(workload).antiAffinity.length;
  return (isList(terms) ? terms.slice(own) : []).some(
    (term) => valueAt(term, ['topologyKey']) === HOSTNAME_LABEL && !valueAt(term, ['matchLabelKeys']),
  );
}
