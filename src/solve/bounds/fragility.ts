import { traitsOf } from '../../model/rules/rule.js';
import type { Instance } from '../core/instance.js';

/** Counts the components whose replicas share a server in every plan, for lack of another or by a rule. */
export function fragilityBound({ problem, candidates, domains }: Instance): number {
  const confined = new Set(problem.components.filter(({ index }) => candidates[index].list.length === 1));
  problem.rules.forEach((rule, at) => {
    if (traitsOf(rule).tendency !== 'gather') return;
    const { ofServer } = domains[at];
    for (const component of rule.components) {
      const { list } = candidates[component.index];
      if (new Set(list.map((server) => ofServer[server])).size === list.length) confined.add(component);
    }
  });
  return [...confined].filter(({ replicas }) => replicas > 1).length;
}
