/** The packing relaxation as patterns see it, with the one kind of rule that a single server can show: anti-affinity. */
import type { Component } from '../../model/problem.js';
import { traitsOf } from '../../model/rules/rule.js';
import { getOrCreate, groupBy, range } from '../../util/collections.js';
import type { GroupedRelaxation, ItemType } from '../bounds/packing-relaxation.js';
import type { Instance } from '../core/instance.js';

/** A pattern is a set of items that fits one bin of a type. It lists each item type once for each of its items. */
export interface Pattern {
  readonly bin: number;
  readonly items: readonly number[];
}

export interface PatternProblem extends Pick<GroupedRelaxation, 'binTypes'> {
  readonly itemTypes: readonly (Pick<ItemType, 'inBin'> & { readonly replicas: readonly number[] })[];
  /** For each item type, this may give the types whose items can never share a server with one of its own. */
  readonly conflicts: readonly (ReadonlySet<number> | undefined)[];
}

/** A longer rule is left to the repair that follows, since its pairs would take too much memory. */
const MAX_RULE_LENGTH = 200;

export function toPatternProblem(
  { problem, numbering }: Instance,
  { itemTypes: relaxed, binTypes }: GroupedRelaxation,
): PatternProblem {
  const rules = problem.rules.filter(
    (rule) => traitsOf(rule).isAntiAffinity && rule.components.length <= MAX_RULE_LENGTH,
  );
  const named = new Set(rules.flatMap(({ components }) => components));
  const typeOf = new Map<Component, number>();
  const itemTypes = relaxed
    .flatMap(({ components, inBin }) =>
      Array.from(groupBy(components, (each) => named.has(each) && each).values(), (members) => ({
        members,
        inBin,
      })),
    )
    .map(({ members, inBin }, type) => {
      for (const member of members) typeOf.set(member, type);
      const replicas = members.flatMap(({ index, replicas: count }) =>
        range(count).map((at) => numbering.firstReplica[index] + at),
      );
      return { replicas, inBin };
    });

  const conflicts = new Map<number, Set<number>>();
  for (const { components } of rules) {
    const types = components.flatMap((each) => typeOf.get(each) ?? []);
    for (const a of types)
      for (const b of types)
        if (a !== b || components.length === 1) getOrCreate(conflicts, a, () => new Set<number>()).add(b);
  }
  return { itemTypes, binTypes, conflicts: itemTypes.map((_, type) => conflicts.get(type)) };
}
