/** Decides whether to believe a mark. Whoever may edit an object can write one, and the API server checks none. */
import { type DataMap, valueAt } from '../../../util/data.js';
import { ImportNotes } from '../../importing/notes.js';
import { activeEntriesOf } from '../controls/active.js';
import { podVerdictsOf, SERVICE_MESHES } from '../controls/mesh/meshes.js';
import { podSetsOf } from '../kinds/pod-sets.js';
import { TEMPLATE_PATH } from '../template-paths.js';
import { type KubeObject, KubeObjectIndex } from '../objects.js';
import { type Pod, podAt } from '../pods.js';
import type { WorkloadOptions } from '../workloads.js';
import { markedEditsOf, podMarkHolderOf } from './marks.js';

export interface MarkOptions extends WorkloadOptions {
  /** An export pins a pod to its nodes by this label. */
  readonly pinLabel: string;
  /** Tells whether the object, taken by itself and as it is, can be read with no error. */
  readonly isReadable: (manifest: DataMap) => boolean;
}

export const DAMAGED_MARK =
  'Its mark of an earlier export is damaged, or is not one that an export writes. All its fields are taken to be yours.';

/** These annotations let traffic pass a proxy by. No export adds one. */
const BYPASSES_PROXY = /^traffic\.sidecar\.istio\.io\/|^config\.linkerd\.io\/skip-/;

export class MarkJudge {
  /** The conditions cache what they find in an index, so they get one that no later step changes. */
  private asFound?: KubeObjectIndex;

  constructor(
    private readonly objects: readonly KubeObject[],
    private readonly options: MarkOptions,
  ) {}

  /** An export only ever adds protection, so taking its edits off must leave a valid object that has no more of it. */
  believes(found: KubeObject, own: KubeObject): boolean {
    const { apiVersion, kind } = own;
    const edits = markedEditsOf({ apiVersion, kind, ...(found.field.value as DataMap) });
    if (found.kind === 'PeerAuthentication')
      return edits.every(({ wrote, was = '' }) => wrote === 'STRICT' && typeof was === 'string');
    if (edits.some(({ path }) => path.some((step) => typeof step === 'string' && BYPASSES_PROXY.test(step))))
      return false;
    if (!this.options.isReadable({ apiVersion, kind, ...(own.field.value as DataMap) })) return false;
    const before = this.podsOf(found);
    return this.podsOf(own).every((pod, at) => !!before[at] && !this.hasMoreProtection(pod, before[at]));
  }

  private get index(): KubeObjectIndex {
    return (this.asFound ??= new KubeObjectIndex(this.objects));
  }

  private podsOf(object: KubeObject): Pod[] {
    const path = podMarkHolderOf({ apiVersion: object.apiVersion, kind: object.kind });
    const templates = path
      ? [object.field.at(...path)]
      : podSetsOf(object, this.index, this.options.workloadKinds, new ImportNotes()).map((set) =>
          set.object.field.at(...TEMPLATE_PATH),
        );
    const { namespace } = object;
    return templates.map((field) =>
      podAt(field, { subject: object, namespace, isAdmitted: false, isPlanned: true }),
    );
  }

  private hasMoreProtection(own: Pod, found: Pod): boolean {
    const context = { objects: this.index, notes: new ImportNotes() };
    const runtimeOf = ({ spec }: Pod): unknown => valueAt(spec.value, ['runtimeClassName']);
    if (runtimeOf(own) && runtimeOf(own) !== runtimeOf(found)) return true;
    const entries = activeEntriesOf([own], context);
    if (entries.size === 0) return false;
    const ofFound = activeEntriesOf([found], context);
    if ([...entries].some((entry) => !ofFound.has(entry))) return true;
    return SERVICE_MESHES.filter(({ entry }) => entries.has(entry)).some((mesh) => {
      const [before, after] = [found, own].map((pod) =>
        podVerdictsOf(mesh, { pods: [pod] }, this.index)
          .filter(({ state }) => state === 'broken')
          .map(({ condition }) => condition),
      );
      return before.some((condition) => !after.includes(condition));
    });
  }
}
