/** Defines a row of the table of kinds, which says what pods a custom resource starts. */
import type { PodPart, PodSetPaths } from '../../../model/workload-kinds.js';
import { type DataMap, isList, type Path } from '../../../util/data.js';
import type { Field } from '../../importing/field.js';
import type { ImportNotes } from '../../importing/notes.js';
import type { KubeObject, KubeObjectIndex } from '../objects.js';
import type { OwnerReference } from '../owner-references.js';

/** Describes one set of like pods. A path starts at the resource. */
export interface PodSetLayout extends PodSetPaths {
  /** This names the component. The default is the resource's name. */
  readonly name?: string;
  /** This many pods run if the field of `replicas` is absent, or if there is no such field. The default is 1. */
  readonly defaultReplicas?: number;
  /** The path of `template` starts at this object instead, which runs no pods but these. */
  readonly templateHolder?: KubeObject;
  /** The resource takes the values at these paths from another one. */
  readonly inherited?: Readonly<Record<string, unknown>>;
  /** An export must not write these keys of the pod's spec, although the resource has a place for them. */
  readonly refused?: readonly string[];

  /** The operator makes a container of this name, and merges the resource's containers into its own by name. */
  readonly container?: string;
  /** The main container gets each of these requests that it lacks. */
  readonly defaultRequests?: Readonly<Record<string, string>>;
  /** The main container gets these requests if it has no request and no limit. */
  readonly fallbackRequests?: Readonly<Record<string, string>>;
  /** The main container listens on these ports, by name. */
  readonly ports?: Readonly<Record<string, number>>;
  readonly sidecars?: readonly DataMap[];
  /** The operator adds what this patch adds to the pod template. */
  readonly added?: DataMap;
  /** The operator gives each pod a persistent volume. */
  readonly hasVolumes?: boolean;
  /** The name of a pod's claim is one of these and the pod's number. */
  readonly claimPrefixes?: readonly string[];

  /** The operator puts these labels on the pods, and together on no others. */
  readonly podLabels?: Readonly<Record<string, string>>;
  /** The operator runs the pods through this object. */
  readonly controller?: OwnerReference;
  /** The resource owns other pods too, so that an owner reference to it does not tell the set. */
  readonly isOneOfSeveral?: boolean;
  /** The operator makes Services of these names. A pair is a port and its target. */
  readonly services?: Readonly<Record<string, readonly (number | readonly [number, number])[]>>;
  /** The operator puts the pods' address into Secrets of these names. */
  readonly secrets?: readonly string[];
  /** A call to the pods passes through an ingress, so it leaves the node even if the caller is on it. */
  readonly isBehindIngress?: boolean;
  /** The pods call these addresses. Each key is the field that says so. */
  readonly calls?: Readonly<Record<string, string | undefined>>;

  /** A changed template comes into force only with this step. */
  readonly replacementStep?: string;
  /** The change is refused until `replacementStep` is taken. */
  readonly isStepNeededFirst?: boolean;
  /** An update starts new pods before it stops old ones. A path leads to its `maxSurge` and `maxUnavailable`. */
  readonly surge?: true | string;
}

export interface RowInput {
  readonly resource: KubeObject;
  readonly name: string;
  /** Returns the resource's field at a path. */
  readonly at: (path: string) => Field;
  readonly objects: KubeObjectIndex;
  readonly notes: ImportNotes;
}

export type KindRow = (input: RowInput) => PodSetLayout[];

/** A key that is all digits is an index into a list. */
export const toPath = (dotted: string): Path =>
  dotted.split('.').map((step) => (/^\d+$/.test(step) ? Number(step) : step));

export const fieldAtPath = (field: Field, path: Path): Field =>
  path.reduce<Field>(
    (parent, step) =>
      typeof step === 'number' && isList(parent.value)
        ? (parent.items().at(step) ?? parent.withValue(undefined))
        : parent.at(String(step)),
    field,
  );

/** Returns the paths of parts that lie under their own names in one map. */
export const partsUnder = (parent: string, ...parts: readonly PodPart[]): PodSetPaths =>
  Object.fromEntries(parts.map((part) => [part, `${parent}.${part}`]));

/** Returns the name and the path of each item of a list. */
export const itemsOfList = ({ at }: RowInput, list: string): { item: string; path: string }[] =>
  at(list)
    .items()
    .map((each, index) => ({ item: each.at('name').text() || String(index), path: `${list}.${index}` }));

/** Returns the step for a resource that its operator has been told to leave alone. */
export const resumeStep = (isPaused: boolean | undefined, setting: string): string | undefined =>
  isPaused ? `After applying, take ${setting} off. Until then its pods keep running as they are.` : undefined;
