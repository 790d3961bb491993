/**
 * Finds the mildest way to hold a workload under which its rollouts finish: the one that the export causes, and each
 * later one. It changes the export's own device first, and the user's spread and strategy last.
 */
import { componentsNamedBy, type Rule, traitsOf } from '../../../../model/rules/rule.js';
import { getOrCreate, sumOf } from '../../../../util/collections.js';
import type { Spread } from '../../inter-pod/terms.js';
import { HOSTNAME_LABEL } from '../../selectors.js';
import { type KubernetesExport } from '../context.js';
import { type Hold, limitsOf, mostOf, partsOf } from '../holds.js';
import { waitsForVolume } from '../rollouts.js';
import { firstStartsOf, heldUpdateOf, skewMissesOldPods, type UpdateStart } from './held-update.js';
import { PromisedRoom } from './promised-room.js';
import { canCountPerRevision, isPerRevision } from './revisions.js';
import {
  fewestPodsOf,
  isRecreated,
  mustNotStopFirst,
  outweighsLaterRollouts,
  type RolloutPace,
  paceOf,
  STOP_FIRST,
} from './strategy.js';
import { ignoresOldPods, searchRollingUpdate, type UpdateResult } from './update-search.js';

export interface RolloutFit {
  readonly hold: Hold;
  /** `keep for now` says that the user's strategy does for the export's own rollout, and a later one would wait. */
  readonly strategy: 'keep' | 'keep for now' | 'stop first' | 'stalls';
}

const hasHostnameSpread = ({ spreads }: Hold): boolean => spreads.some(({ key }) => key === HOSTNAME_LABEL);

export class RolloutFitter {
  private readonly results = new Map<string, UpdateResult>();
  private readonly promised: PromisedRoom;

  constructor(
    private readonly context: KubernetesExport,
    holds: readonly Hold[],
  ) {
    this.promised = new PromisedRoom(context, holds);
  }

  /** It changes nothing, so it may be asked about a hold that is not yet decided on. */
  fit(hold: Hold): RolloutFit {
    const { context } = this;
    const { workload, component, counts } = hold;
    const isRolled =
      !workload.podSet &&
      (workload.kind === 'Deployment' || (workload.kind === 'StatefulSet' && hold.spreads.length > 0));
    if (!(isRolled || skewMissesOldPods(context, hold)) || isRecreated(workload))
      return { hold, strategy: 'keep' };
    if (workload.kind === 'Deployment' && waitsForVolume(context, workload, [...counts.keys()]))
      return { hold, strategy: 'keep' };
    const [mild, rough] = this.variantsOf(hold);
    const isGuarded = mustNotStopFirst(context, workload, component.replicas);
    const trials: [RolloutFit['strategy'], Hold[]][] = [['keep', mild]];
    if (isGuarded) trials.push(['keep', rough]);
    if (outweighsLaterRollouts(context, workload, component.replicas))
      trials.push(['keep for now', [...mild, ...rough]]);
    trials.push(['stop first', mild], ['keep', rough], ['stop first', rough]);
    let isUndecided = false;
    for (const [strategy, variants] of trials)
      for (const variant of strategy === 'keep' || this.surgesFirst(hold) ? variants : []) {
        const result = this.resultOf(variant, strategy);
        isUndecided ||= result.kind === 'too large';
        if (result.kind !== 'finishes') continue;
        if (variant.precision !== 'own spread' && result.most <= mostOf(counts))
          return { hold: variant, strategy };
        if (variant.precision === 'own spread' && this.promised.allows(variant, result.most))
          return { hold: { ...variant, most: result.most }, strategy };
      }
    return { hold, strategy: isUndecided ? (this.surgesFirst(hold) ? 'stop first' : 'keep') : 'stalls' };
  }

  /** Returns the fit, and keeps the room that its pods may take from being counted on again. */
  settle(hold: Hold): RolloutFit {
    const fit = this.fit(hold);
    if (fit.hold.most !== undefined) this.promised.add(fit.hold, fit.hold.most);
    return fit;
  }

  private surgesFirst(hold: Hold): boolean {
    return partsOf(hold).some((part) => this.paceOf(part).maxUnavailable === 0);
  }

  private paceOf({ workload, counts }: Hold): RolloutPace {
    return paceOf(workload, fewestPodsOf(workload, sumOf(counts.values(), Number)));
  }

  /** Tells whether no rule but its own manifest's depends on how many of the pods each of their nodes gets. */
  private mayChooseCounts({ workload, component, spreads, precision, device }: Hold): boolean {
    const { problem, cluster } = this.context;
    const isIndifferent = (rule: Rule): boolean => {
      const named = componentsNamedBy(rule);
      if (!named.includes(component)) return true;
      return named.length === 1 ? cluster.manifestRuleNames.has(rule.name) : traitsOf(rule).isAntiAffinity;
    };
    return (
      precision !== 'by hand' &&
      device !== 'cap' &&
      spreads.every(({ planned }) => planned.every((each) => each === workload)) &&
      problem.rules.every(isIndifferent)
    );
  }

  /** A cap lets the new pods take the nodes in any order, whereas a skew fills them level by level. */
  private withCap(hold: Hold): Hold[] {
    const { workload, device, precision } = hold;
    const mayCap = precision === 'exact' || (precision === 'any choice' && this.mayChooseCounts(hold));
    const fillsByLevel =
      workload.kind === 'Deployment' ? device === 'skew' : skewMissesOldPods(this.context, hold);
    const isCapped = fillsByLevel && mayCap && !hasHostnameSpread(hold);
    return isCapped ? [hold, { ...hold, device: 'cap' }] : [hold];
  }

  /** Returns the ways to hold the pods that keep the user's spread required, and those that do not, each the mildest first. */
  private variantsOf(hold: Hold): [mild: Hold[], rough: Hold[]] {
    const { context } = this;
    const { workload, component, spreads, device } = hold;
    const mild = this.withCap(hold);
    if (spreads.length === 0) return [mild, []];
    const own = context.cluster.interPod.constraintsOf(workload).spreads;
    const isAdded = device === 'skew' || device === 'anti-affinity';
    if (isAdded && spreads.length === own.length && this.mayChooseCounts(hold))
      mild.push({ ...hold, device: 'none', precision: 'own spread', most: component.replicas });
    const countsOnlyItself = ({ planned, fixed }: Spread): boolean =>
      fixed.length === 0 && planned.length === 1 && planned[0] === workload;
    const perRevision = spreads.filter((each) => countsOnlyItself(each) && !isPerRevision(each));
    if (perRevision.length > 0 && device !== 'split' && canCountPerRevision(context, workload, 'spread'))
      mild.push(...this.withCap({ ...hold, perRevision }));
    const fewer = [
      ...(spreads.length > 1 ? spreads.map((each) => spreads.filter((other) => other !== each)) : []),
      [],
    ];
    // Which nodes get one replica more may rest on the user's spread.
    const canDrop = hold.precision !== 'any choice' || own.every(({ key }) => key === HOSTNAME_LABEL);
    if (canDrop) return [mild, fewer.flatMap((each) => this.withCap({ ...hold, spreads: each }))];
    const canSplit = workload.kind === 'Deployment' && !workload.autoscaler;
    return [mild, canSplit ? [{ ...hold, device: 'split', precision: 'exact' }] : []];
  }

  /** The scheduler may have given any of the nodes the most pods that it could. */
  private laterStartsOf(part: Hold): UpdateStart[] {
    const old = part.precision === 'any choice' ? limitsOf(part) : part.counts;
    return part.precision === 'own spread' ? [{ old }, { old: new Map() }] : [{ old }];
  }

  private resultOf(hold: Hold, strategy: RolloutFit['strategy']): UpdateResult {
    const first = hold.device === 'split' ? [] : firstStartsOf(this.context, hold);
    if (strategy === 'keep for now' && first.length === 0) return { kind: 'stalls' };
    let most = 0;
    for (const part of partsOf(hold))
      for (const start of [...first, ...(strategy === 'keep for now' ? [] : this.laterStartsOf(part))]) {
        const result = this.search(part, strategy === 'stop first' ? STOP_FIRST : this.paceOf(part), start);
        if (result.kind !== 'finishes') return result;
        most = Math.max(most, result.most);
      }
    return { kind: 'finishes', most };
  }

  private search(hold: Hold, pace: RolloutPace, start: UpdateStart): UpdateResult {
    const update = heldUpdateOf(this.context, hold, pace, {
      ...start,
      takenOn: (server, resource) => this.promised.on(server, resource, hold.component),
    });
    // The orders in which pods arrive on nodes with no old ones have been tried already.
    if (hold.precision !== 'own spread' && ignoresOldPods(update))
      return { kind: 'finishes', most: mostOf(hold.counts) };
    const key = JSON.stringify(update, (_, value: unknown) => (value instanceof Map ? [...value] : value));
    return getOrCreate(this.results, key, () => searchRollingUpdate(update));
  }
}
