/**
 * Arc consistency over the connectors, as in AC-1 (Mackworth, 1977). A server stays a candidate of a component only if
 * it can reach some candidate of each connected component. Unlike AC-1, this caches each revision, since components
 * share their sets, and it stops at a work limit.
 *
 * Example: the connectors are a -- b and b -- c, and the links are s1 -- s2, s2 -- s3 and s3 -- s4. Only s1 can host a.
 *   Revising b against a leaves s1, where the flow is local, and s2, which is one link away.
 *   Revising c against b then leaves s1, s2 and s3.
 */
import type { Component, Connector, Problem } from '../../model/problem.js';
import { TupleMap } from '../../util/tuple-map.js';
import type { CandidateLinks } from './candidate-links.js';
import type { Network } from './network.js';
import { Refutation } from './refutation.js';
import type { ServerSet, ServerSets } from './server-sets.js';

/** The work is counted in servers and link ends. Stopping early only leaves the sets wider. */
const MAX_WORK = 5_000_000;

function cannotReach({ name, ends: [a, b] }: Connector): Refutation {
  return new Refutation(
    `Wherever ${a.name} and ${b.name} can be, ${name} has no way between them: ` +
      'they cannot be on one server, and no link is fast, wide and safe enough.',
  );
}

/** Narrows `candidates` in place until nothing changes. Throws a Refutation if a set becomes empty. */
export function enforceArcConsistency(
  problem: Problem,
  candidates: ServerSet[],
  candidateLinks: readonly CandidateLinks[],
  network: Network,
  sets: ServerSets,
): void {
  const revisions = new TupleMap<ServerSet>();
  let work = 0;

  /** Returns the servers in `from` that can reach one of the targets. */
  const supported = (from: ServerSet, targets: ServerSet, { links, local }: CandidateLinks): ServerSet => {
    const reached = new Uint8Array(network.zones.length);
    const seen = new Set<readonly number[]>();
    for (const zone of new Set(targets.list.map((server) => network.zoneOf[server]))) {
      for (const end of network.endsOfZone[zone]) {
        const opposite = network.zonesOfEnd[end ^ 1];
        if (!links[end >> 1] || seen.has(opposite)) continue;
        seen.add(opposite);
        for (const other of opposite) reached[other] = 1;
      }
    }
    work += from.list.length + targets.list.length + network.ends.length;
    return sets.canonical(
      from.filter((server) => reached[network.zoneOf[server]] === 1 || (local && targets.has(server))),
    );
  };
  /** Returns true if the component lost a candidate. */
  const revise = (connector: Connector, component: Component, other: Component): boolean => {
    const [from, targets] = [candidates[component.index], candidates[other.index]];
    const links = candidateLinks[connector.index];
    if (work++ > MAX_WORK || (links.local && from === targets)) return false;
    const kept = revisions.getOrCreate([from, targets, links], () => supported(from, targets, links));
    if (kept.list.length === 0) throw cannotReach(connector);
    candidates[component.index] = kept;
    return kept !== from;
  };

  for (let changed = true; changed;) {
    changed = false;
    for (const connector of problem.connectors) {
      if (connector.flows === 0) continue;
      const [a, b] = connector.ends;
      if (revise(connector, a, b)) changed = true;
      if (revise(connector, b, a)) changed = true;
    }
  }
}
