/**
 * Describes the application as the choice of zones sees it: groups of replicas that move together, and the edges
 * between them. A group is larger while one of its edges is on a link where it needs a control at its ends, such as a
 * sidecar. Every flow is taken to leave its server. All amounts are in typical guests.
 */
import type { Component, Connector } from '../../model/problem.js';
import { attracts, selfRepelling } from '../../model/rules/rule.js';
import { getOrCreate, groupBy, range } from '../../util/collections.js';
import { IdentityKeys } from '../../util/identity-keys.js';
import type { HostAssignment } from '../local-search/assignment.js';
import type { SearchState } from '../local-search/state.js';
import type { ControlSetting } from '../presolve/settings.js';

/** A connector has these on each link, under its lightest safe setting. The size is negative where it cannot go. */
interface LinkUse {
  readonly sizes: readonly number[];
  readonly needsEnds: readonly boolean[];
  /** It needs these controls at its ends, on one link or another. */
  readonly ends: readonly string[];
}

export interface GroupEdge {
  readonly other: number;
  readonly flows: number;
  readonly use: LinkUse;
}

export interface MovingGroup {
  readonly replicas: readonly number[];
  /** It needs this many servers, since a rule may keep its replicas apart. */
  readonly width: number;
  /** It may go to these zones. */
  readonly zones: readonly number[];
  /** One replica's sizes are indexed by `(2 * zone + Number(withEnds)) * resources + resource`. */
  readonly sizes: Float64Array;
  readonly edges: GroupEdge[];
}

/** This is one of a guest's settings, with the sizes that it has on some host. */
interface SizedSetting {
  readonly on: ControlSetting;
  readonly sizes: readonly number[];
}

/** Returns the guest's lightest setting that can be safe on the host and has the named controls on. */
function lightestSetting(
  { side, scaled }: HostAssignment,
  guest: number,
  host: number,
  names: readonly string[],
): SizedSetting | undefined {
  const { id, settings } = side.typeOfGuest[guest];
  for (const hostSetting of side.typeOfHost[host].settings) {
    const { unsafe, sizes } = scaled.fit(id, hostSetting.id);
    const at = settings.findIndex(
      (on, setting) => !unsafe[setting] && names.every((name) => on.some((control) => control.name === name)),
    );
    if (at < 0) continue;
    const inGuests = scaled.perTypicalSize.map((perSize, r) => perSize * sizes[at * scaled.resources + r]);
    return { on: settings[at], sizes: inGuests };
  }
  return undefined;
}

function linkUseOf({ flows, instance }: SearchState, { index }: Connector): LinkUse {
  const settings = instance.candidateLinks[index].links.map((isUsable, link) =>
    isUsable ? lightestSetting(flows, index, link, []) : undefined,
  );
  const ends = settings.map((setting) => setting?.on.flatMap((control) => control.ends ?? []) ?? []);
  return {
    sizes: settings.map((setting) => setting?.sizes[0] ?? -1),
    needsEnds: ends.map(({ length }) => length > 0),
    ends: [...new Set(ends.flat())],
  };
}

/** A zone is judged by the first of its servers that is a candidate. */
function placesOf(
  { replicas, instance }: SearchState,
  component: number,
  ends: readonly string[],
): Pick<MovingGroup, 'zones' | 'sizes'> {
  const { resources } = replicas.scaled;
  const sizes = new Float64Array(2 * instance.network.zones.length * resources);
  const zones = instance.network.zones.flatMap((servers, zone) => {
    const server = servers.find((each) => instance.candidates[component].has(each));
    const plain = server === undefined ? undefined : lightestSetting(replicas, component, server, []);
    if (server === undefined || !plain) return [];
    sizes.set(plain.sizes, 2 * zone * resources);
    sizes.set(
      (lightestSetting(replicas, component, server, ends) ?? plain).sizes,
      (2 * zone + 1) * resources,
    );
    return zone;
  });
  return { zones, sizes };
}

/** A component is one group, unless a rule ties it to others or to a label, or no zone has servers enough. Its replicas then stay in their zones. */
export function* groupReplicas(state: SearchState): Generator<void, MovingGroup[]> {
  const { instance, replicas, graph } = state;
  const { problem, network, candidates, candidateLinks } = instance;
  const ids = new IdentityKeys();
  const uses = new Map<string, LinkUse>();
  const useOf = (connector: Connector): LinkUse =>
    getOrCreate(
      uses,
      ids.key(instance.connectors.typeOfGuest[connector.index], candidateLinks[connector.index]),
      () => linkUseOf(state, connector),
    );
  const endsOf = problem.components.map(() => new Set<string>());
  for (const connector of graph.connectors)
    for (const name of useOf(connector).ends) for (const { index } of connector.ends) endsOf[index].add(name);

  const places = new Map<string, ReturnType<typeof placesOf>>();
  const groups: MovingGroup[] = [];
  const groupsOf: number[][] = [];
  const zoneOf = (replica: number): number => network.zoneOf[replicas.hostOf[replica]];
  for (const { index, replicas: count } of problem.components) {
    const ends = [...endsOf[index]].sort();
    const key = ids.key(instance.components.typeOfGuest[index], candidates[index], JSON.stringify(ends));
    const { zones, sizes } = getOrCreate(places, key, () => placesOf(state, index, ends));
    const rules = state.rulesOf[index].map(({ rule }) => rule);
    const isApart = rules.some(selfRepelling);
    const isTooWide = isApart && zones.every((zone) => network.zones[zone].length < count);
    const stays = isTooWide || rules.some((rule) => rule.by !== undefined || attracts(rule));
    const all = range(count).map((at) => replicas.firstItem[index] + at);
    groupsOf[index] = Array.from(
      groupBy(all, (replica) => (stays ? zoneOf(replica) : 0)).values(),
      (members) => {
        const width = isApart ? members.length : 1;
        const wideEnough = stays ? [] : zones.filter((zone) => network.zones[zone].length >= width);
        return groups.push({ replicas: members, width, zones: wideEnough, sizes, edges: [] }) - 1;
      },
    );
    state.otherWork += 10;
    if (state.isDueToPause()) yield;
  }

  for (const connector of graph.connectors) {
    const [ofA, ofB] = connector.ends.map(({ index }: Component) => groupsOf[index]);
    for (const a of ofA) {
      for (const b of ofB.filter((each) => ofA !== ofB || each >= a)) {
        const [here, there] = [groups[a].replicas.length, groups[b].replicas.length];
        const edge = { flows: a === b ? (here * (here - 1)) / 2 : here * there, use: useOf(connector) };
        groups[a].edges.push({ other: b, flows: edge.flows, use: edge.use });
        if (a !== b) groups[b].edges.push({ other: a, flows: edge.flows, use: edge.use });
      }
    }
  }
  return groups;
}
