/** Decides, for each sensitive guest on each of its hosts, whether it is protected and by what. */
import { brokenControlSentences } from '../model/evidence.js';
import type { Formula, Policies } from '../model/formula.js';
import type { Control, Guest, Problem, Sensitivity } from '../model/problem.js';
import type {
  Deployment,
  FlowCounts,
  ProtectionByGuest,
  ProtectionStatus,
} from '../model/results/assessment.js';
import { distinctItems, getOrCreate } from '../util/collections.js';
import { listed } from '../util/wording.js';
import { basisOf } from './evidence.js';
import type { ReportViolation } from './violation.js';

function effectiveOf(side: readonly Control[], otherSide: readonly Control[]): Control[] {
  return side.filter(
    ({ name, requires }) =>
      requires.length === 0 ||
      otherSide.some((partner) => requires.includes(partner.name) && partner.requires.includes(name)),
  );
}

/** Every operand is evaluated, so that `named` ends with each effective control that the formula names. */
function evaluate(
  root: Formula,
  effective: readonly Control[],
  policies: Policies,
  named: Set<string>,
): boolean {
  const policyValues = new Map<string, boolean>();
  const valueOf = (formula: Formula): boolean => {
    switch (formula.kind) {
      case 'not':
        return !valueOf(formula.operand);
      case 'and':
        return formula.operands.map(valueOf).every(Boolean);
      case 'or':
        return formula.operands.map(valueOf).some(Boolean);
      case 'name': {
        const policy = policies.get(formula.name);
        if (policy) return getOrCreate(policyValues, formula.name, () => valueOf(policy));
        const isEffective = effective.some((control) => control.name === formula.name);
        if (isEffective) named.add(formula.name);
        return isEffective;
      }
    }
  };
  return valueOf(root);
}

export function evaluateProtection(
  sensitive: Sensitivity,
  own: readonly Control[],
  hosts: readonly Control[],
  policies: Policies,
): Pick<ProtectionStatus, 'isProtected' | 'by'> {
  const effective = effectiveOf(own, hosts);
  for (const control of effectiveOf(hosts, own)) effective.push(control);
  if (typeof sensitive === 'boolean') {
    const by: string[] = [];
    for (const { name, protects } of effective) if (protects && !by.includes(name)) by.push(name);
    return { isProtected: by.length > 0, by };
  }
  const named = new Set<string>();
  const isProtected = evaluate(sensitive.formula, effective, policies, named);
  return { isProtected, by: [...named] };
}

export function componentProtection(
  { components, policies }: Problem,
  deployment: Deployment,
): ProtectionByGuest {
  const { servers, on } = deployment;
  return components.map((component) => {
    const { index, sensitive } = component;
    return distinctItems(sensitive ? servers[index] : []).map((host) => {
      const { isProtected, by } = evaluateProtection(
        sensitive,
        on.components[index],
        on.servers[host.index],
        policies,
      );
      return { host, isProtected, by, basis: basisOf('components', component, { host, by }, deployment) };
    });
  });
}

export function connectorProtection(
  { connectors, policies }: Problem,
  deployment: Deployment,
  traffic: readonly FlowCounts[],
): ProtectionByGuest {
  const { on } = deployment;
  return connectors.map((connector) => {
    const { index, sensitive, protectLocal } = connector;
    if (!sensitive) return [];
    const own = on.connectors[index];
    const statuses: ProtectionStatus[] = [];
    for (const host of traffic[index].onLinks.keys()) {
      const { isProtected, by } = evaluateProtection(sensitive, own, on.links[host.index], policies);
      statuses.push({
        host,
        isProtected,
        by,
        basis: basisOf('connectors', connector, { host, by }, deployment),
      });
    }
    if (traffic[index].local > 0) {
      const { isProtected, by } = protectLocal
        ? evaluateProtection(sensitive, own, [], policies)
        : { isProtected: true, by: [] };
      statuses.push({ isProtected, by, basis: basisOf('connectors', connector, { by }, deployment) });
    }
    return statuses;
  });
}

export function checkProtection(
  kind: 'components' | 'connectors',
  guests: readonly Guest[],
  statuses: ProtectionByGuest,
  report: ReportViolation,
): void {
  for (const { index, name, sensitive, evidence } of guests) {
    for (const { host, isProtected, by } of statuses[index]) {
      if (isProtected) continue;
      const place = host ? `on ${host.name}` : 'within a server (it has protectLocal)';
      const effective = by.length > 0 ? `in effect there: ${listed(by)}` : 'none of that is in effect there';
      const text =
        typeof sensitive === 'boolean'
          ? `${name} is sensitive, and nothing protects it ${place}.`
          : `${name} needs "${sensitive.text}", which does not hold ${place}; ${effective}.`;
      report(
        'unprotected',
        [kind, name, 'sensitive'],
        [text, ...brokenControlSentences(evidence), ...brokenControlSentences(host?.evidence)].join(' '),
      );
    }
  }
}
