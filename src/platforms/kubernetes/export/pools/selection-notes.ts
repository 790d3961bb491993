/** Tells the user to which nodes a workload is held, and what that takes for granted. */
import type { Component } from '../../../../model/problem.js';
import { NAME_LABEL } from '../../../../model/selector.js';
import { namesOf } from '../../../../util/collections.js';
import { listed } from '../../../../util/wording.js';
import { shellWord } from '../../../projects/host.js';
import { isForgeable } from '../../controls/hardware/node-hardware.js';
import type { KubernetesExport } from '../context.js';
import type { Selection } from './node-selection.js';
import { protectingNodesOf } from './protecting-nodes.js';
import { describeNodeSelector } from './selector-text.js';

export function explainSelection(
  context: KubernetesExport,
  component: Component,
  selection: Selection,
): void {
  const { warnings } = context;
  const { name } = component;
  warnings.add(`This is held to the nodes with ${describeNodeSelector(selection.selector)}.`, name);
  for (const { set, labels } of selection.inferred)
    warnings.add(
      `The label ${listed(labels, 8, 'or')} is taken to mark the nodes that ${set.title}, since today only they have it. A new node with that label gets these pods too, so give it to no other.`,
      name,
    );
  for (const { set, servers } of selection.named)
    warnings.add(
      `This is held to nodes by name, since no label tells those that ${set.title} from the others. So its pods stay Pending if those nodes are replaced, and no autoscaler adds one. Run "kubectl label node ${namesOf(servers).map(shellWord).join(' ')} ${set.suggestedLabel}", and export again.`,
      name,
    );
  const keys = protectingNodesOf(context, component)?.selector.flatMap((term) => [...term.keys()]) ?? [];
  // The plan's assumptions say so already of a label that shows hardware.
  const showsHardware = (key: string): boolean =>
    context.cluster.nodes.some(({ hardware }) => hardware.some(({ sign }) => sign.key === key));
  if (keys.some((key) => key !== NAME_LABEL && isForgeable(key) && !showsHardware(key)))
    warnings.add(
      'Protection rests on labels that a node can set on itself. It cannot set one under node-restriction.kubernetes.io/, so pick the servers by such a label.',
    );
}
