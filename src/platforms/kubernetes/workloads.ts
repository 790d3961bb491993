/** Finds the workloads, which become components, and assigns each running pod to its workload. */
import { getOrCreate } from '../../util/collections.js';
import type { ImportNotes } from '../importing/notes.js';
import { nameComponents } from './component-names.js';
import { PodSetOwnership } from './kinds/ownership.js';
import { type PodSet, podSetsOf } from './kinds/pod-sets.js';
import { addOperatorServices, withServiceLabels } from './kinds/services.js';
import { type OverlayKinds, rowOf } from './kinds/table.js';
import { type Scope, scopeOf } from './live/scope.js';
import {
  groupOf,
  isBuiltInKind,
  type KubeObject,
  type KubeObjectIndex,
  lacksNamespace,
  objectKey,
  objectTitle,
} from './objects.js';
import type { OverlayNames } from './overlay-names.js';
import { controllerOf, type OwnerReference, rootOwnerOf } from './owner-references.js';
import { nodeNameOf, type Pod, podAt } from './pods.js';
import { applyAutoscalers, declaredReplicasOf, whyIdle } from './replicas.js';
import { TEMPLATE_PATH, TEMPLATE_PATHS } from './template-paths.js';

export interface Workload {
  /** For a workload that is known only by its running pods, this is the first of them. */
  readonly object: KubeObject;
  readonly kind: string;
  readonly name: string;
  readonly namespace: string;
  /** This is its name in the problem. */
  component: string;
  /** The path leads to the pod template within the object. It is absent if there is no manifest to patch. */
  readonly templatePath?: readonly string[];
  /** The component is made from these: the template, or the running pods in an audit or with no manifest. */
  pods: readonly Pod[];
  /** This is the first of `pods`. */
  pod: Pod;
  readonly running: Pod[];
  replicas: number;
  autoscaler?: KubeObject;
  /** It is set for the pods of a custom resource. Then `object` is the set's, and in no file. */
  readonly podSet?: PodSet;
  /** An overlay states the needs of these pods of a custom resource, and so describes them by itself. */
  isDefinedByOverlay?: boolean;
}

export interface FoundWorkloads {
  /** These become components. */
  readonly workloads: readonly Workload[];
  readonly daemonSets: readonly Workload[];
  /** These pods run, and belong to none of the above. */
  readonly otherPods: readonly Pod[];
}

export interface WorkloadOptions extends OverlayNames {
  /** Makes a component of every workload that runs, as its running pods show it. */
  readonly isAudit?: boolean;
  /** Such an object only shows what runs, and declares no workload. */
  readonly isFromRunningDump: (object: KubeObject) => boolean;
  readonly workloadKinds: OverlayKinds;
  readonly namespaces?: readonly string[];
}

export const isWorkload = (object: KubeObject): boolean =>
  TEMPLATE_PATHS.has(object.kind) && isBuiltInKind(object);

const hasTerminated = ({ field }: KubeObject): boolean =>
  ['Succeeded', 'Failed'].includes(field.at('status', 'phase').text() ?? '');

/** An owned pod is never a workload of its own. Anything else is, unless a workload of the input owns it. */
function isTopLevel(object: KubeObject, objects: KubeObjectIndex): boolean {
  const controller = controllerOf(object);
  if (!controller) return true;
  const owners = [controller, rootOwnerOf(object, objects)].flatMap(
    ({ kind, name }) => objects.find(kind, object.namespace, name) ?? [],
  );
  return object.kind !== 'Pod' && !owners.some(isWorkload);
}

/** An operator undoes any change to an object that it made. */
function isMadeByOperator(object: KubeObject, { workloadKinds }: WorkloadOptions): boolean {
  const controller = controllerOf(object);
  return (
    !!controller && !!rowOf({ ...controller, group: groupOf(controller.apiVersion ?? '') }, workloadKinds)
  );
}

function readWorkload(
  object: KubeObject,
  options: WorkloadOptions,
  notes: ImportNotes,
  podSet?: PodSet,
): Workload {
  const { kind, name, namespace, field } = object;
  const templatePath = podSet ? TEMPLATE_PATH : (TEMPLATE_PATHS.get(kind) ?? []);
  const isAdmitted = kind === 'Pod' && (object.isLive || field.at('status', 'phase').isSet);
  const isPlanned = kind !== 'DaemonSet';
  const own = podAt(field.at(...templatePath), { subject: object, namespace, isAdmitted, isPlanned });
  const pod = podSet ? withServiceLabels(own, podSet) : own;
  return {
    object,
    kind,
    name,
    namespace,
    component: name,
    ...(!isAdmitted && !isMadeByOperator(object, options) && { templatePath }),
    pod,
    pods: [pod],
    running: isAdmitted && nodeNameOf(pod) ? [pod] : [],
    replicas: podSet ? (field.at('spec', 'replicas').count() ?? 1) : declaredReplicasOf(object, notes),
    podSet,
  };
}

/** Finds the workload that a running pod belongs to, among those that the input declares. */
class DeclaredWorkloads {
  /** A workload of a custom resource is here under the resource's key, unless another has that. */
  readonly byKey = new Map<string, Workload>();
  readonly objects = new Set<KubeObject>();
  private readonly bySet = new Map<PodSet | undefined, Workload>();
  private readonly ownership: PodSetOwnership;
  /** The manifests of these name no namespace, and so may have been applied to any. */
  private readonly inAnyNamespace = new Map<string, Workload>();

  constructor(
    candidates: readonly KubeObject[],
    index: KubeObjectIndex,
    options: WorkloadOptions,
    notes: ImportNotes,
    readonly isInScope: Scope,
  ) {
    // A DaemonSet takes room on nodes that lack its pod yet, whichever namespace it is in.
    const isDeclared = (object: KubeObject): boolean =>
      !options.isFromRunningDump(object) && (object.kind === 'DaemonSet' || isInScope(object));
    const sets = index.all
      .filter((object) => rowOf(object, options.workloadKinds) && isDeclared(object))
      .flatMap((resource) => podSetsOf(resource, index, options.workloadKinds, notes));
    this.ownership = new PodSetOwnership(sets, index);
    addOperatorServices(sets, index);
    for (const object of candidates) {
      if (!isDeclared(object) || !isTopLevel(object, index) || this.ownership.setOf(object)) continue;
      const workload = readWorkload(object, options, notes);
      this.objects.add(object);
      this.byKey.set(objectKey(object.kind, object.namespace, object.name), workload);
      if (lacksNamespace(object)) this.inAnyNamespace.set(objectKey(object.kind, '', object.name), workload);
    }
    for (const set of sets) {
      const workload = readWorkload(set.object, options, notes, set);
      const { kind, namespace, name } = set.resource;
      const key = objectKey(kind, namespace, name);
      this.bySet.set(set, workload);
      this.byKey.set(set.isOnlySet && !this.byKey.has(key) ? key : `${key} ${this.bySet.size}`, workload);
    }
  }

  /** `keysWithPods` has the key of each topmost owner that some pod has. */
  ownerOf(pod: KubeObject, root: OwnerReference, keysWithPods: ReadonlySet<string>): Workload | undefined {
    const builtIn = (owner: OwnerReference | undefined): Workload | undefined => {
      const workload = owner && this.byKey.get(objectKey(owner.kind, pod.namespace, owner.name));
      return workload?.podSet ? undefined : workload;
    };
    const owner = builtIn(root) ?? builtIn(controllerOf(pod)) ?? this.bySet.get(this.ownership.setOf(pod));
    if (owner || !this.isInScope({ ...root, namespace: pod.namespace })) return owner;
    // A manifest with no namespace takes pods from other namespaces only if it has none in the default one.
    const manifest = this.inAnyNamespace.get(objectKey(root.kind, '', root.name));
    return manifest && !keysWithPods.has(objectKey(root.kind, manifest.namespace, root.name))
      ? manifest
      : undefined;
  }
}

/** Adds each running pod to its workload, which it makes if need be. Returns the pods that are not planned. */
function assignPods(
  pods: readonly KubeObject[],
  declared: DeclaredWorkloads,
  objects: KubeObjectIndex,
  { isAudit, isNamedByOverlay }: WorkloadOptions,
  notes: ImportNotes,
): Pod[] {
  const otherPods: Pod[] = [];
  const withRoots = pods.map((object) => ({ object, root: rootOwnerOf(object, objects) }));
  const keysWithPods = new Set(
    withRoots.map(({ object, root }) => objectKey(root.kind, object.namespace, root.name)),
  );
  for (const { object, root } of withRoots) {
    const { namespace, field } = object;
    const { kind, name } = root;
    let owner = declared.ownerOf(object, root, keysWithPods);
    // A Node owns the mirror pods of its static pods. Those cannot be planned, nor can a DaemonSet's.
    const isPlanned = owner
      ? owner.kind !== 'DaemonSet'
      : kind !== 'Node' &&
        kind !== 'DaemonSet' &&
        declared.isInScope({ namespace, name }) &&
        (isAudit || isNamedByOverlay(name) || isNamedByOverlay(`${namespace}/${name}`));
    const title =
      owner?.podSet?.object.title ?? (kind === 'Node' ? object.title : objectTitle(kind, namespace, name));
    const subject = { field, title };
    const pod = podAt(field, {
      subject,
      namespace: owner?.namespace ?? namespace,
      isAdmitted: true,
      isPlanned,
    });
    if (!nodeNameOf(pod)) notes.assumed('A pod that has no node yet is not counted.', object);
    else if (!owner && !isPlanned) otherPods.push(pod);
    else {
      owner ??= getOrCreate(declared.byKey, `pods of ${objectKey(kind, namespace, name)}`, () => ({
        object: { ...object, ...subject },
        kind,
        name,
        namespace,
        component: name,
        pod,
        pods: [],
        running: [],
        replicas: 0,
      }));
      owner.running.push(owner.podSet ? withServiceLabels(pod, owner.podSet) : pod);
    }
  }
  return otherPods;
}

function noteIfIdle({ object, pods }: Workload, notes: ImportNotes): boolean {
  const reason = pods.length > 0 ? whyIdle(object) : undefined;
  if (reason) notes.assumed(`${reason}, so only its pods that run now take room.`, object);
  return !!reason;
}

/** An overlay may know a workload by its namespace too, because of a namesake that is left out or has gone. */
function keepQualifiedNames(workloads: readonly Workload[], { isMentionedByOverlay }: WorkloadOptions): void {
  for (const workload of workloads) {
    const { component, namespace } = workload;
    if (!isMentionedByOverlay(component) && isMentionedByOverlay(`${namespace}/${component}`))
      workload.component = `${namespace}/${component}`;
  }
}

export function findWorkloads(
  objects: KubeObjectIndex,
  options: WorkloadOptions,
  notes: ImportNotes,
): FoundWorkloads {
  const candidates = objects.all.filter((object) => isWorkload(object) && !hasTerminated(object));
  const scope = scopeOf(objects, options);
  const declared = new DeclaredWorkloads(candidates, objects, options, notes, scope ?? (() => true));
  applyAutoscalers(declared.byKey, objects, notes, declared.isInScope);
  const pods = candidates.filter((object) => object.kind === 'Pod' && !declared.objects.has(object));
  const otherPods = assignPods(pods, declared, objects, options, notes);

  const all = [...declared.byKey.values()];
  const daemonSets: Workload[] = [];
  for (const each of all.filter(({ kind }) => kind === 'DaemonSet')) {
    if (noteIfIdle(each, notes)) for (const pod of each.running) otherPods.push(pod);
    else daemonSets.push(each);
  }
  const workloads = all.filter(({ kind }) => kind !== 'DaemonSet');
  for (const workload of workloads) {
    const { object, running } = workload;
    const isIdle = noteIfIdle(workload, notes);
    const isJudgedByPods = options.isAudit || workload.pods.length === 0;
    if (isIdle || isJudgedByPods) workload.replicas = running.length;
    if (isJudgedByPods && running.length > 0) {
      workload.pods = running;
      workload.pod = running[0];
    } else if (isJudgedByPods && !isIdle)
      notes.unmodelled('No pod of this runs, so there is nothing to judge it by.', object);
  }
  nameComponents(workloads, options.isMentionedByOverlay);
  if (scope) keepQualifiedNames(workloads, options);
  for (const workload of workloads.filter(({ podSet }) => podSet))
    workload.isDefinedByOverlay = options.isDefinedByOverlay(workload.component);
  return { workloads, daemonSets, otherPods };
}
