/** Finds the servers that each component could be on, each replica considered alone (node consistency). */
import type { Component, Problem } from '../../model/problem.js';
import { traitsOf } from '../../model/rules/rule.js';
import { getOrCreate } from '../../util/collections.js';
import { TupleMap } from '../../util/tuple-map.js';
import { counted, listed } from '../../util/wording.js';
import type { HostClasses } from './host-classes.js';
import { Refutation } from './refutation.js';
import type { ServerSet, ServerSets } from './server-sets.js';
import type { ProblemSide } from './side.js';

/** Returns the labels that each component's servers must have, because a rule counts by them. */
function requiredLabels(problem: Problem): Map<Component, string[]> {
  const labels = new Map<Component, string[]>();
  for (const rule of problem.rules) {
    const { by, components } = rule;
    if (by === undefined || traitsOf(rule).unlabelledServers === 'own-domain') continue;
    for (const component of components) getOrCreate(labels, component, () => []).push(by);
  }
  return labels;
}

/** Words why no server can host a component. The servers are grouped by the first cause that rules them out. */
function describeNoCandidate(
  component: Component,
  labels: readonly string[],
  problem: Problem,
  side: ProblemSide,
  sets: ServerSets,
): string {
  const type = side.typeOfGuest[component.index];
  const causes = new Map<string, string[]>();
  for (const server of problem.servers) {
    const least = side.minSize(type, side.typeOfHost[server.index]);
    const label = labels.find((each) => !server.labels.has(each));
    let cause = 'it cannot be both protected and within the "where" of its controls';
    if (!sets.matching(component.where).has(server.index)) cause = `${component.where.text} does not match`;
    else if (label !== undefined) cause = `the label ${label}, which a rule counts by, is missing`;
    else if (least) {
      const r = least.findIndex((size, resource) => size > (side.capacities[server.index][resource] ?? size));
      const resource = side.resources[r];
      cause = `there is less than the ${problem.units.exact(resource, least[r])} ${resource} that it takes`;
    } else if (!component.controls.some(({ where }) => where)) cause = 'it cannot be protected';
    getOrCreate(causes, cause, () => []).push(server.name);
  }
  const lines = [...causes].map(
    ([cause, names]) => `on ${names.length > 3 ? counted(names.length, 'server') : listed(names)}, ${cause}`,
  );
  const shown = lines.slice(0, 6).join('; ') || 'there are none';
  return `No server can host ${component.name}: ${shown}${lines.length > 6 ? '; …' : '.'}`;
}

/** Yields wherever it may be paused. Throws a Refutation if some replica has no candidate. */
export function* findCandidateServers(
  problem: Problem,
  side: ProblemSide,
  classes: HostClasses,
  sets: ServerSets,
): Generator<void, ServerSet[]> {
  const required = requiredLabels(problem);
  const signatures: string[] = [];
  for (const type of side.guestTypes) {
    signatures.push(classes.signature(type));
    yield;
  }

  const shared = new TupleMap<ServerSet>();
  const candidates: ServerSet[] = [];
  for (const component of problem.components) {
    const signature = signatures[side.typeOfGuest[component.index].id];
    const labels = required.get(component) ?? [];
    const mayHost = (server: number): boolean =>
      signature[classes.ofHost[server].id] === '1' &&
      labels.every((label) => problem.servers[server].labels.has(label));
    let isNew = false;
    const servers = shared.getOrCreate([component.where, signature, ...labels], () => {
      isNew = true;
      return sets.canonical(sets.matching(component.where).filter(mayHost));
    });
    if (isNew) yield;
    if (servers.list.length === 0 && component.replicas > 0)
      throw new Refutation(describeNoCandidate(component, labels, problem, side, sets));
    candidates.push(servers);
  }
  return candidates;
}
