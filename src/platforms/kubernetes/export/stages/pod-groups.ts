/** Defines what the simulation of a stage works on: pods, the groups that controllers keep them in, and rollouts. */
import type { Amount } from '../../../../model/amount.js';
import type { Component, Control, Server } from '../../../../model/problem.js';
import type { DataMap } from '../../../../util/data.js';
import type { Workload } from '../../workloads.js';
import type { ObjectChange } from '../changes.js';
import type { PodName, StageRollout } from './stage.js';

export type PodSize = ReadonlyMap<string, Amount>;

export interface SimulatedPod {
  readonly server: Server;
  readonly size: PodSize;
  readonly controls: readonly Control[];
  readonly isReady: boolean;
  /** Its template has the plan's controls, those of its connectors included. */
  readonly isAsPlanned: boolean;
  /** Its own annotation makes Linkerd refuse callers that have no proxy. */
  readonly refusesPlainText: boolean;
  /** It must go although its template stays: it is of an earlier one, lacks a control, or is on the wrong server. */
  readonly fault?: 'outdated' | 'stale' | 'misplaced';
  /** It stands for room that the scheduler may or may not have used, and is not counted as a replica. */
  readonly isUncertain?: boolean;
  /** It ran before any stage. */
  readonly isOriginal?: boolean;
  readonly name?: PodName;
}

/** A group has the pods of one component that one object controls. A split Deployment has one for each part. */
export interface PodGroup {
  readonly component: Component;
  readonly workload?: Workload;
  /** These run before any stage. */
  readonly pods: readonly SimulatedPod[];
  /** This many run in the end. Under an autoscaler, that is as many as now. */
  readonly replicas: number;
  readonly planned: ReadonlyMap<Server, number>;
  /** The scheduler may put the pods of the final template on these. */
  readonly allowed: readonly Server[];
  /** The final template holds the pods to the planned counts. */
  readonly isPinned: boolean;
}

/** A transition takes one object that controls pods to its final state. Only a custom resource has several groups. */
export interface Transition {
  readonly change: ObjectChange;
  readonly groups: readonly PodGroup[];
  /** The pods that have no fault were made from the template of this manifest. */
  readonly inForce?: DataMap;
}

/** Describes how the pods of a group are replaced within one stage. */
export interface GroupRollout {
  readonly group: PodGroup;
  readonly by: StageRollout['by'];
  readonly kept: readonly SimulatedPod[];
  readonly old: readonly SimulatedPod[];
  /** This many new pods start. */
  readonly count: number;
  /** Old pods go only while at least this many old and new ones are left running. */
  readonly floor: number;
  readonly allowed: readonly Server[];
  /** No server gets more new pods than this. It is absent if the scheduler is free to choose among `allowed`. */
  readonly limits?: ReadonlyMap<Server, number>;
  /** A spread constraint makes the new pods fill their servers level by level. */
  readonly fillsEvenly: boolean;
  /** No two of the group's pods, old or new, may share a value of one of these labels of servers. */
  readonly apartBy: readonly string[];
  readonly podOn: (server: Server) => SimulatedPod;
}

/** An action is what one stage does to one object. */
export interface StageAction {
  readonly transition: Transition;
  /** It is absent if the object is deleted. */
  readonly manifest?: DataMap;
  readonly rollouts: readonly GroupRollout[];
  /** All but `final` give the pods a template or a number that a later stage changes again. */
  readonly purpose: 'final' | 'stop' | 'hop' | 'keep-off' | 'restart' | 'accept-plain-text' | 'same-replicas';
  /** For this stage only, the strategy lets this many pods be unavailable. */
  readonly maxUnavailable?: number;
  /** These are the servers that a hop goes to, or that are avoided. */
  readonly servers?: readonly Server[];
  /** It may be taken although it stops a component or breaks a budget. */
  readonly mayDisrupt?: boolean;
}

export const countReady = (pods: readonly SimulatedPod[]): number =>
  pods.filter(({ isReady }) => isReady).length;

/** Returns how many fewer of the group's pods are ready at the worst moment than before. */
export const dipOf = ({ old, floor, count }: GroupRollout): number =>
  Math.max(0, countReady(old) - Math.max(0, Math.min(floor, count)));

export const roomOn =
  ({ capacity }: Server, load: PodSize | undefined) =>
  (resource: string): Amount =>
    (capacity.get(resource) ?? 0n) - (load?.get(resource) ?? 0n);
