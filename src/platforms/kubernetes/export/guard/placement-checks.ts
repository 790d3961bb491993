/**
 * States what a pod's node selector and required node affinity must say. The terms of an affinity are alternatives,
 * so each must either imply the protecting labels or name its nodes. Named nodes are judged by their own labels.
 */
import { HOSTNAME_ROLE } from '../../../../model/catalogue/catalogue.js';
import {
  compileSelector,
  type LabelTestDraft,
  type SelectorDraft,
  selectorImplies,
} from '../../../../model/selector-draft.js';
import { NAME_LABEL } from '../../../../model/selector.js';
import { nodeNameOf } from '../../pods.js';
import { NODE_TERMS_PATH } from '../../marks/placement-fields.js';
import { HOSTNAME_LABEL, nodeAffinityOf } from '../../selectors.js';
import type { KubernetesExport } from '../context.js';
import { nodeLabelOf } from '../pools/node-affinity.js';
import { nodeLabelsOf } from '../pools/node-selector.js';
import { describeNodeSelector } from '../pools/selector-text.js';
import { celAll, celAny, type CelExpression, celField, celIsOneOf, celText, celTexts } from './cel.js';
import type { GuardedWorkload } from './pod-check.js';

/** No label has this key, so it can stand for a requirement on the node's name. */
const NAME_KEY = '(name)';

export interface PlacementTests {
  /** Tests that `term` keeps to protecting nodes by their labels, or is as narrow as a planned one. */
  readonly isByLabels: CelExpression;
  /** Tests that `term` lists its nodes. */
  readonly isByNames: CelExpression;
  /** A pod that passes either test can go to no other node, whichever nodes join later. */
  readonly isSufficient: boolean;
}

const requirement = (key: string, operator: string, values: string): CelExpression =>
  `{'key': dyn(${key}), 'operator': dyn(${operator}), 'values': dyn(${values})}`;

/** Lists a pod's alternatives. Each is a list of requirements, with those of the node selector among them. */
export function celTermsOf(pod: CelExpression): CelExpression {
  const selector = celField(pod, ['spec', 'nodeSelector'], '{}');
  const ofSelector = `${selector}.map(key, dyn(${requirement('key', "'In'", `[${pod}.spec.nodeSelector[key]]`)}))`;
  const ofFields = `term.?matchFields.orValue([]).map(field, dyn(${requirement(celText(NAME_KEY), 'field.operator', 'field.values')}))`;
  // An empty term matches no node, whereas an absent affinity matches all.
  const ofAffinity = `${pod}${NODE_TERMS_PATH.map((key) => `.?${key}`).join('')}.optMap(terms, terms.map(term, term.?matchExpressions.orValue([]) + ${ofFields}).filter(term, term.size() > 0)).orValue([[]])`;
  return `${ofAffinity}.map(term, term + ${ofSelector})`;
}

/** Tests that `term` has, for each part of the test, a requirement that implies it. */
function impliesTest(label: string, test: LabelTestDraft): CelExpression {
  const key = celText(label === NAME_LABEL ? NAME_KEY : nodeLabelOf(label));
  const some = (condition: CelExpression): CelExpression =>
    `term.exists(it, it.key == ${key} && ${condition})`;
  const operatorIs = (...names: string[]): CelExpression => celIsOneOf('it.operator', names);
  const beyond = (operator: string, sign: string, bound: number): CelExpression =>
    some(
      `${operatorIs(operator)} && it.values.all(value, value.matches('^-?[0-9]+$') && double(value) ${sign} double(${bound}))`,
    );
  const excludes = some(
    celAny([
      operatorIs('DoesNotExist'),
      celAll([operatorIs('NotIn'), 'value in it.values']),
      celAll([operatorIs('In'), '!(value in it.values)']),
    ]),
  );
  return celAll([
    test.in ? some(`${operatorIs('In')} && it.values.all(value, value in ${celTexts(test.in)})`) : 'true',
    test.not ? `${celTexts(test.not)}.all(value, ${excludes})` : 'true',
    test.exists === undefined
      ? 'true'
      : some(test.exists ? operatorIs('In', 'Exists', 'Gt', 'Lt') : operatorIs('DoesNotExist')),
    test.gt === undefined ? 'true' : beyond('Gt', '>=', test.gt),
    test.lt === undefined ? 'true' : beyond('Lt', '<=', test.lt),
  ]);
}

/** Tests that `term` lets the scheduler choose the node. A bound on a number is taken to hold. */
export function celTermAllows(node: CelExpression): CelExpression {
  const value = `(it.key == ${celText(NAME_KEY)} ? ${node}.?metadata.?name : ${node}.?metadata.?labels[?it.key])`;
  const isListed = '(found.hasValue() && found.value() in it.values)';
  const holds = `it.operator == 'In' ? ${isListed} : it.operator == 'NotIn' ? !${isListed} : (it.operator == 'DoesNotExist') != found.hasValue()`;
  return `term.all(it, [${value}].all(found, ${holds}))`;
}

export function placementTestsOf(
  context: KubernetesExport,
  { component, planned }: GuardedWorkload,
  protecting: SelectorDraft,
): PlacementTests {
  const { document, warnings } = context;
  const nodes = nodeLabelsOf(context);
  const namingLabels = [
    ...new Set([HOSTNAME_LABEL, document.trustedLabels?.[HOSTNAME_ROLE] ?? HOSTNAME_LABEL]),
  ];
  const protects = compileSelector(protecting);
  const allowsOthers = (term: SelectorDraft[number]): boolean =>
    nodes.matching([term]).some((server) => !protects(nodes.of(server)));
  const isNamed = (term: SelectorDraft[number]): boolean =>
    [NAME_LABEL, ...namingLabels].some((label) => term.get(label)?.in);
  // The planned pods must be admitted, whatever their terms say.
  const asPlanned = nodeAffinityOf(planned).filter((term) =>
    isNamed(term) ? allowsOthers(term) : !isImpliedPartByPart(term, protecting),
  );
  if (!nodeNameOf(planned) && asPlanned.some(allowsOthers))
    warnings.add(
      'Its manifest does not keep its pods to the nodes that protect it. The guard then acts only when a pod with its usual name is bound to another node, and the scheduler may choose that node again and again.',
      component.name,
    );
  const implies = (term: SelectorDraft[number]): CelExpression =>
    celAll([...term].map(([label, test]) => impliesTest(label, test)));
  return {
    isByLabels: celAny([...protecting, ...asPlanned].map(implies)),
    isByNames: `term.exists(it, it.operator == 'In' && it.key in ${celTexts([NAME_KEY, ...namingLabels])})`,
    isSufficient: asPlanned.length === 0,
  };
}

/** The expression compares a number only with a bound of the same kind, whereas a selector also goes by listed values. */
const isImpliedPartByPart = (term: SelectorDraft[number], wide: SelectorDraft): boolean =>
  selectorImplies(
    [term],
    wide.filter((each) => [...each.values()].every(({ gt, lt }) => gt === undefined && lt === undefined)),
  );

/** A message has a limit of 5 KiB, so it shows only the first terms. */
export function describeNodes(selector: SelectorDraft): string {
  if (selector.length === 0) return 'nodes that protect it, of which the input showed none';
  return `nodes with ${describeNodeSelector(selector.slice(0, 3))}${selector.length > 3 ? ', or the like' : ''}`;
}
