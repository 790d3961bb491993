/**
 * Makes the spread of one workload's own pods last through its rollouts, or says that it may not. The scheduler tests a
 * spread as it places a pod, and the controller stops old pods with no regard to it. So each form has its price:
 *
 *   by revision   Every rollout ends even. It waits if old pods fill the domain that must get the next new one.
 *   all pods      A rollout goes on, but can end uneven unless each old pod is gone before the next new one comes.
 *   a cap         Every rollout that may stop a pod first goes on, and ends even. It is for one number of replicas.
 */
import type { Component } from '../../../../../model/problem.js';
import { groupBy, sumOf } from '../../../../../util/collections.js';
import type { DataMap } from '../../../../../util/data.js';
import { counted } from '../../../../../util/wording.js';
import { applyPatch } from '../../../../exporting/patch.js';
import { claimsOf } from '../../../storage/claims.js';
import type { Workload } from '../../../workloads.js';
import { isPerRevision, selectorMissesOldPods } from '../../rolling/revisions.js';
import { fewestPodsOf, isRecreated, mustNotStopFirst, paceOf } from '../../rolling/strategy.js';
import { keepRolloutMoving } from '../../rollouts.js';
import { furtherPodsOf } from '../../spare-room.js';
import { editSpreadList } from '../../spread-list.js';
import { maxUnavailableOf } from '../../stages/templates.js';
import type { RuleWriter, SkewReliance } from './rule-writer.js';
import type { RuleScope } from './scope.js';
import {
  capWithinSkew,
  type DomainRoom,
  mayWaitForOldPods,
  mostWithinSkew,
  type SkewedPods,
} from './skew-arithmetic.js';
import { earlierSpreadsOf, requiredSpreadOf, UNREACHABLE_DOMAINS } from './spread-constraints.js';
import { serversForSurge } from './surge.js';

type Form = 'by revision' | 'all pods' | 'cap';

interface ComparedDomain extends DomainRoom {
  readonly planned: number;
}

class SkewRollout {
  /** All the rules that rest on the spread have the same domains, so any of them serves to look at those. */
  private readonly scope: RuleScope;
  private readonly component: Component;
  private readonly workload: Workload;
  private readonly constraint: DataMap;
  private readonly pods: SkewedPods;
  private readonly domains: readonly ComparedDomain[];

  constructor(
    private readonly writer: RuleWriter,
    private readonly reliances: readonly SkewReliance[],
  ) {
    [{ scope: this.scope, component: this.component, workload: this.workload }] = reliances;
    this.constraint = requiredSpreadOf(this.scope, this.workload) ?? {};
    this.pods = { replicas: this.component.replicas, maxSkew: Number(this.constraint.maxSkew) };
    this.domains = this.comparedDomains();
  }

  settle(): void {
    const written = this.writer.spreads.get(this.workload)?.get(this.scope.topologyKey);
    if (written?.isCap) return;
    if (!written) return this.reviewOwnSpread();
    if (!this.constraint.matchLabelKeys) {
      if (!this.endsEvenCountingAll()) this.warn(mayEndUneven('its old pods count in the spread too'));
      return;
    }
    const form = this.chooseForm();
    if (form === 'by revision') this.countByRevision();
    else if (form === 'cap') this.writeCap();
    else this.countAllPods();
  }

  private get domainName(): string {
    return this.scope.rule.by ?? 'node';
  }

  private get cap(): number {
    return capWithinSkew(this.pods, this.domains.length);
  }

  private comparedDomains(): ComparedDomain[] {
    const { scope, component, workload } = this;
    const { context, label } = scope;
    const seen =
      this.constraint.nodeAffinityPolicy === 'Ignore'
        ? context.problem.servers
        : scope.allowedServers(component);
    const names = new Set([
      ...scope.domainsOf(seen),
      ...this.reliances.flatMap(({ domains }) => [...domains]),
    ]);
    const rules = [...(this.writer.surgeRules.get(component) ?? [])];
    const open = groupBy(serversForSurge(context, component, rules), ({ labels }) => labels.get(label));
    const running = groupBy(scope.runningServers(component), ({ labels }) => labels.get(label));
    const counts = scope.plannedCounts([component]);
    const furtherOn = furtherPodsOf(context, workload, component);
    // The rules were asked about one pod more only.
    const mostOnServer = rules.length > 0 ? 1 : Infinity;
    return [...names].map((name) => {
      const planned = counts.get(name) ?? 0;
      const capacity =
        planned + sumOf(open.get(name) ?? [], (each) => Math.min(mostOnServer, furtherOn(each)));
      const old = Math.max(running.get(name)?.length ?? 0, mostWithinSkew(this.pods, names.size));
      return { planned, capacity, old };
    });
  }

  /** With a skew of 1, or with two domains, a pod that takes the place of one that is gone cannot widen the skew. */
  private endsEvenCountingAll(): boolean {
    const { workload, domains, pods, constraint } = this;
    const { kind, podSet, object } = workload;
    const isCapped = Number(constraint.minDomains ?? 1) > domains.length;
    if (pods.replicas <= pods.maxSkew || domains.length <= 1 || isCapped) return true;
    if (podSet) return false;
    if (kind !== 'StatefulSet') return kind !== 'Deployment' || isRecreated(workload);
    const atOnce = maxUnavailableOf(this.scope.context.edits.current(object), workload, pods.replicas);
    return atOnce === 1 && (pods.maxSkew === 1 || domains.length === 2);
  }

  /** Returns how many pods may be down under the user's strategy, and under the one that the export may put in its place. */
  private unavailablePods(): { own: number; atMost: number } {
    const { workload, pods } = this;
    const own = paceOf(workload, fewestPodsOf(workload, pods.replicas)).maxUnavailable;
    const isFixed = own > 0 || mustNotStopFirst(this.scope.context, workload, pods.replicas);
    return { own, atMost: isFixed ? own : 1 };
  }

  private mayWaitByRevision(maxUnavailable: number): boolean {
    return this.domains.length > 1 && mayWaitForOldPods(this.pods, this.domains, maxUnavailable);
  }

  /** Such a pod comes back to its domain, in an order that a spread by revision need not allow. */
  private followsVolumes(): boolean {
    return claimsOf(this.workload, this.scope.context.cluster.objects).some(({ kind }) => kind === 'ordinal');
  }

  /** A form that the running pods have stays while it holds the rule, since another would replace them. */
  private chooseForm(): Form {
    const { scope, workload, domains, cap } = this;
    const { atMost } = this.unavailablePods();
    const earlier = earlierSpreadsOf(scope, workload);
    const skews = earlier.filter(({ minDomains }) => minDomains !== UNREACHABLE_DOMAINS);
    const canCountAll = this.endsEvenCountingAll() && !selectorMissesOldPods(scope.context, workload);
    const canCap = atMost > 0 && !workload.autoscaler && domains.every(({ planned }) => planned <= cap);
    if (canCountAll && skews.some(({ matchLabelKeys }) => !matchLabelKeys)) return 'all pods';
    if (
      canCap &&
      earlier.some((each) => !skews.includes(each) && each.maxSkew === cap && each.matchLabelKeys)
    )
      return 'cap';
    if (this.followsVolumes()) return canCap && !canCountAll ? 'cap' : 'all pods';
    const isRunningByRevision = skews.length > 0 && skews.every(({ matchLabelKeys }) => matchLabelKeys);
    if (isRunningByRevision || !this.mayWaitByRevision(atMost)) return 'by revision';
    if (canCountAll) return 'all pods';
    // With some room in each domain a wait is unlikely, whereas a cap is sure to get in the way of scaling.
    if (domains.every(({ planned, capacity }) => capacity > planned)) return 'by revision';
    return canCap ? 'cap' : 'all pods';
  }

  private countByRevision(): void {
    const { own, atMost } = this.unavailablePods();
    if (this.mayWaitByRevision(atMost)) this.warnOfWait();
    else if (this.mayWaitByRevision(own)) this.stopOldPodsFirst();
  }

  private writeCap(): void {
    const { cap, domainName } = this;
    this.editConstraint({ maxSkew: cap, minDomains: UNREACHABLE_DOMAINS });
    this.stopOldPodsFirst();
    this.warn(
      `is written as ${counted(cap, 'pod')} at most for each ${domainName}, since a rollout could otherwise wait or end uneven. That holds it only with ${counted(this.pods.replicas, 'replica')}, and further ones may stay Pending, so export again when you scale.`,
    );
  }

  private countAllPods(): void {
    const { scope, workload, domainName } = this;
    this.editConstraint({ matchLabelKeys: null });
    this.stopOldPodsFirst();
    if (selectorMissesOldPods(scope.context, workload) && workload.running.length > 0) this.warnOfWait();
    if (this.endsEvenCountingAll()) return;
    if (this.followsVolumes()) return this.warn(mayEndUneven('its old pods count in the spread too'));
    const text = mayEndUneven(
      `a ${domainName} has no room for a new pod, so the old ones count in the spread`,
    );
    for (const each of this.reliances)
      scope.context.steps.add(
        `Rule ${each.scope.rule.name} ${text} To have it held, make room for one more pod in each ${domainName}, and export again.`,
        this.component.name,
      );
  }

  /** The user's own spread stays as it is, since a change would replace the pods. */
  private reviewOwnSpread(): void {
    const { context, topologyKey } = this.scope;
    const own = context.cluster.interPod.constraintsOf(this.workload).spreads;
    if (!own.some((each) => each.key === topologyKey && isPerRevision(each)) && !this.endsEvenCountingAll())
      this.warn(mayEndUneven(`its own spread by ${topologyKey} has no matchLabelKeys for the revision`));
  }

  private editConstraint(patch: DataMap): void {
    const { context, topologyKey } = this.scope;
    editSpreadList(context, this.workload, (constraints) =>
      constraints.map((each) =>
        each.topologyKey === topologyKey ? (applyPatch(each, patch) as DataMap) : each,
      ),
    );
  }

  private stopOldPodsFirst(): void {
    const { scope, workload, component } = this;
    keepRolloutMoving(scope.context, workload, component, scope.allowedServers(component), false);
  }

  private warnOfWait(): void {
    const { domainName } = this;
    this.warn(
      `can keep a rollout waiting, if old pods fill the ${domainName} that must get the next new one. Then delete an old pod there, or make room.`,
    );
  }

  private warn(predicate: string): void {
    for (const { scope } of this.reliances) scope.warn(predicate, this.component);
  }
}

/** Completes the sentence "Rule NAME …". */
const mayEndUneven = (cause: string): string =>
  `may not hold after a rollout, since ${cause}. Run "safeberth audit" after each.`;

/** All rules must be written, since several may rest on one spread, and each narrows the room. */
export function settleSkews(writer: RuleWriter): void {
  for (const ofWorkload of groupBy(writer.skews, ({ workload }) => workload).values())
    for (const reliances of groupBy(ofWorkload, ({ scope }) => scope.topologyKey).values())
      new SkewRollout(writer, reliances).settle();
}
