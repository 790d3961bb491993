/** Holds what the rules of one export share, and puts their edits in the order in which they depend on each other. */
import type { Component } from '../../../../../model/problem.js';
import type { Rule } from '../../../../../model/rules/rule.js';
import { getOrCreate } from '../../../../../util/collections.js';
import type { Workload } from '../../../workloads.js';
import type { RuleScope } from './scope.js';

/** Each phase needs the allowed servers, or the edits, that the ones before it leave. */
const PHASES = [
  'gatherings',
  'reservations',
  'crowding',
  'separations',
  'skews',
  'caps',
  'followings',
] as const;

/** These components must share one node. */
export interface Gathering {
  readonly scope: RuleScope;
  readonly members: readonly Component[];
}

/** This is a required topology spread constraint of a workload, its own or an added one. */
export interface RequiredSpread {
  readonly counted: ReadonlySet<Workload>;
  readonly maxSkew: number;
  /** The emptiest domain counts as 0, so `maxSkew` is the most that a domain may hold. */
  readonly isCap: boolean;
}

/** A rule rests on a spread that counts the pods of this workload alone, and that is no cap. */
export interface SkewReliance {
  readonly scope: RuleScope;
  readonly component: Component;
  readonly workload: Workload;
  /** The rule compares these. */
  readonly domains: ReadonlySet<string>;
}

export class RuleWriter {
  readonly skews: SkewReliance[] = [];
  readonly gatherings: Gathering[] = [];
  /** These are the added spread constraints, by topology key. */
  readonly spreads = new Map<Workload, Map<string, RequiredSpread>>();
  /** A workload that was given a required pod affinity is here, with the workloads of which one must run first. */
  readonly waitsFor = new Map<Workload, readonly Workload[]>();
  /** The scheduler holds the surge pod of a component's rollout to these rules. */
  readonly surgeRules = new Map<Component, Set<Rule>>();
  private readonly queues = new Map<string, (() => void)[]>();

  defer(phase: (typeof PHASES)[number], write: () => void): void {
    getOrCreate(this.queues, phase, () => []).push(write);
  }

  runDeferred(): void {
    for (const phase of PHASES) for (const write of this.queues.get(phase) ?? []) write();
  }

  bindSurge({ rule }: RuleScope, ...components: readonly Component[]): void {
    for (const component of components) getOrCreate(this.surgeRules, component, () => new Set()).add(rule);
  }
}
