/** Writes an overlay's rules into the manifests, so that the scheduler holds them with no node named. */
import { applyRuleTable, type Rule, type RuleTable } from '../../../../../model/rules/rule.js';
import type { KubernetesExport } from '../../context.js';
import { listBreaches } from './breaches.js';
import { keepNear } from './following.js';
import { keepTogether, writeGatherings } from './gathering.js';
import { checkTopologyLabel, listNodeLabelSteps } from './topology-labels.js';
import { RuleWriter } from './rule-writer.js';
import { isRuleOfManifest, RuleScope } from './scope.js';
import { keepApart } from './separation.js';
import { settleSkews } from './skew-rollouts.js';
import { keepBalanced, keepSpread } from './spreading.js';
import { settleSurges } from './surge.js';

const TRANSLATIONS: RuleTable<{ context: KubernetesExport; writer: RuleWriter }, void> = {
  apart: (rule, { context, writer }) => keepApart(new RuleScope(context, rule), writer, true),
  avoid: (rule, { context, writer }) => keepApart(new RuleScope(context, rule), writer, false),
  together: (rule, { context, writer }) =>
    keepTogether(new RuleScope(context, rule), writer, rule.components),
  near: (rule, { context, writer }) =>
    keepNear(new RuleScope(context, rule), writer, { orIn: new Set(), alone: 0 }),
  join: (rule, { context, writer }) => keepNear(new RuleScope(context, rule), writer, rule),
  spread: (rule, { context, writer }) => keepSpread(new RuleScope(context, rule), writer),
  balance: (rule, { context, writer }) => keepBalanced(new RuleScope(context, rule), writer),
};

/**
 * Each workload's own required node affinity must be written, and `allowedServers` filled in. This narrows both.
 * The plan must also satisfy `furtherRules`, which are in no file.
 */
export function exportOverlayRules(context: KubernetesExport, furtherRules: readonly Rule[] = []): void {
  const scopes = context.problem.rules
    .filter((rule) => !isRuleOfManifest(context, rule))
    .concat(furtherRules)
    .map((rule) => new RuleScope(context, rule))
    .filter(checkTopologyLabel);
  if (scopes.length === 0) return;
  const writer = new RuleWriter();
  writer.defer('gatherings', () => writeGatherings(writer));
  for (const scope of scopes) {
    listNodeLabelSteps(scope);
    applyRuleTable(TRANSLATIONS, scope.rule, { context, writer });
  }
  writer.runDeferred();
  settleSkews(writer);
  settleSurges(context, writer);
  for (const scope of scopes) listBreaches(scope);
}
