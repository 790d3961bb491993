/**
 * Collects what volumes, admission and devices ask of a plan. Most of it depends on the numbers of replicas, on the
 * controls and on the servers, which overlays and repairs change. So it is applied to the merged problem, again after
 * each overlay, and no repair can pass that the cluster would refuse.
 */
import type { Assessment } from '../../../model/results/assessment.js';
import type { Problem } from '../../../model/problem.js';
import {
  compileSelector,
  conjoinSelectors,
  type LabelMatcher,
  MATCH_ALL,
  type SelectorDraft,
  toSelectorEntry,
} from '../../../model/selector-draft.js';
import { valueAt } from '../../../util/data.js';
import type { ImportContext } from '../../adapter.js';
import { JudgedDocument } from '../../conditions/judged-document.js';
import type { Field } from '../../importing/field.js';
import type { ImportNotes } from '../../importing/notes.js';
import { nodeNameOf } from '../pods.js';
import type { Workload } from '../workloads.js';
import { MergedProblem, type RuleCause } from './merged-problem.js';
import { namedNodes } from './node-sets.js';

export interface Restriction {
  readonly selector: SelectorDraft;
  /** This clause names the object that restricts the workload. */
  readonly cause: string;
  readonly field: Field;
  /** It is true if only a kubelet would find a wrong node out, so that an export must hold the pods to the right ones. */
  readonly isUnknownToScheduler?: boolean;
}

/** Names a workload that would not run as planned, and says why in whole sentences. */
export interface PlanFault {
  readonly workload: Workload;
  readonly text: string;
  /** Admission is sure to refuse its pods. */
  readonly isRefused?: boolean;
}

export interface PlanToAdmit {
  readonly problem: Problem;
  readonly assessment: Assessment;
}

const MAX_CAUSES_NOTED = 4;

export class Constraints {
  /** The scheduler keeps these rules by itself. */
  readonly schedulerRuleNames = new Set<string>();
  /** Each of these tests a plan for something that the problem only approximates. */
  readonly planChecks: ((plan: PlanToAdmit) => PlanFault[])[] = [];
  /** Each of these returns the workloads for which a plan leaves no room in a quota for one more pod. */
  readonly surgeChecks: ((plan: PlanToAdmit) => Workload[])[] = [];
  /** Each of these runs once, on the problem as the user's files make it, and notes what is only approximated. */
  readonly reviews: ((merged: MergedProblem) => void)[] = [];
  private readonly steps: ((merged: MergedProblem) => void)[] = [];
  private readonly rules = new Map<string, { member: Workload; field: Field }>();
  private readonly origins = new Map<Workload, Restriction>();
  private readonly knownToScheduler = new Map<Workload, SelectorDraft>();

  private readonly hiddenFromScheduler = new Map<Workload, Restriction[]>();

  constructor(private readonly isAudit: boolean) {}

  onEachMerge(step: (merged: MergedProblem) => void): void {
    this.steps.push(step);
  }

  /** An audit leaves each pod the node that it runs on. */
  restrict(workload: Workload, restriction: Restriction): void {
    if (!toSelectorEntry(restriction.selector)) return;
    const current = this.isAudit ? workload.running.flatMap((pod) => nodeNameOf(pod) ?? []) : [];
    const selector = [...restriction.selector, ...namedNodes([...new Set(current)])];
    this.announceRestriction(workload, restriction);
    this.onEachMerge((merged) => merged.restrict(workload, selector, restriction.cause));
  }

  /** Records a restriction as it is for the manifest's own number of replicas. A step must apply it. */
  announceRestriction(workload: Workload, restriction: Restriction): void {
    const { selector, isUnknownToScheduler } = restriction;
    if (!this.origins.has(workload)) this.origins.set(workload, restriction);
    const known = this.knownToScheduler.get(workload) ?? MATCH_ALL;
    if (isUnknownToScheduler)
      this.hiddenFromScheduler.set(workload, [...this.unknownToScheduler(workload), restriction]);
    else this.knownToScheduler.set(workload, conjoinSelectors(known, selector));
  }

  /** The scheduler would put the workload's pods on nodes that break these, where they could not start. */
  unknownToScheduler(workload: Workload): readonly Restriction[] {
    return this.hiddenFromScheduler.get(workload) ?? [];
  }

  /** Reserves a name for a rule that a step may set, and returns it. A conflict cites the rule at `field`. */
  declareRule(stem: string, member: Workload, field: Field): string {
    let name = stem;
    for (let number = 2; this.rules.has(name); number++) name = `${stem} (${number})`;
    this.rules.set(name, { member, field });
    return name;
  }

  /** Adds a rule by which no replica of the workload can run. */
  refuse(workload: Workload, stem: string, field: Field, cause: RuleCause): void {
    const name = this.declareRule(stem, workload, field);
    this.onEachMerge((merged) => {
      if (merged.replicasOf(workload) > 0)
        merged.setRule(name, { spread: [workload.component], max: 0 }, cause);
    });
  }

  /** Returns the field that a conflict should cite for the workload's `allowed`. */
  originOf(workload: Workload): Field | undefined {
    return this.origins.get(workload)?.field;
  }

  /** Narrows a test of nodes by the restrictions that the scheduler knows of. */
  narrow(workload: Workload, isAllowed: LabelMatcher): LabelMatcher {
    const selector = this.knownToScheduler.get(workload);
    let matches: LabelMatcher | undefined;
    return selector
      ? (labels) => isAllowed(labels) && (matches ??= compileSelector(selector))(labels)
      : isAllowed;
  }

  /** Gives the draft a place for each rule and restriction, since only what the draft has can be located or removed. */
  finish({ draft, inputs, notes, preview }: ImportContext): void {
    if (!this.isAudit) this.noteRestrictions(notes);
    for (const [name, { member, field }] of this.rules)
      draft.add('rules', name, { spread: [member.component], max: member.replicas }, { self: field });
    // An `allowed` of the component's own would hide the default one.
    const hasDefault = inputs.native.some(({ data }) => valueAt(data, ['defaults', 'components', 'allowed']));
    for (const { component } of hasDefault ? [] : this.origins.keys()) {
      const entry = draft.entry('components', component);
      if (entry) entry.allowed ??= {};
    }
    if (this.reviews.length === 0) return;
    const merged = new MergedProblem(new JudgedDocument(preview().document), this.rules.keys());
    for (const review of this.reviews) review(merged);
  }

  applyTo(judged: JudgedDocument): void {
    const merged = new MergedProblem(judged, this.rules.keys());
    for (const step of this.steps) step(merged);
  }

  private noteRestrictions(notes: ImportNotes): void {
    for (const [{ object }, { cause }] of this.origins) {
      const reason =
        this.origins.size > MAX_CAUSES_NOTED
          ? '. "safeberth import" says why, under restrictedBy'
          : `, since ${cause}`;
      notes.assumed(`This is held to some nodes${reason}.`, object);
    }
  }
}
