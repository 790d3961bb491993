/**
 * Finds the controls that a component must have on, wherever it has a replica on some group of servers, because of its
 * connectors. Unless all replicas of both ends share that one server, some flow leaves it on a link. If the connector
 * is safe on none of the server's links without a control that has `ends`, both ends must have the control it names.
 *
 * Example: `db` keeps its three replicas apart, and has a sensitive connector to `shop`.
 *   On a public site, the connector needs mTLS, so a replica of either is larger by its sidecar.
 *   On a private site, whose own link protects, both may do without.
 */
import { selfRepelling } from '../../model/rules/rule.js';
import { cachedByKey, getOrCreate } from '../../util/collections.js';
import type { Instance } from '../core/instance.js';
import type { ServerSet } from '../presolve/server-sets.js';
import type { GuestType, HostType } from '../presolve/side.js';

export class ForcedEnds {
  /** Servers with the same key have the same types of link. It is empty if no control has `ends`. */
  readonly keyOfServer: (server: number) => string;
  private readonly linkTypesOfZone: readonly (readonly HostType[])[];

  constructor(private readonly instance: Instance) {
    const { connectors, network } = instance;
    const hasEnds = connectors.guestTypes.some(({ switches }) =>
      switches.open.some(({ ends }) => ends !== undefined),
    );
    this.linkTypesOfZone = network.endsOfZone.map((ends) =>
      hasEnds
        ? [...new Set(ends.map((end) => connectors.typeOfHost[end >> 1]))].sort((a, b) => a.id - b.id)
        : [],
    );
    const keys = this.linkTypesOfZone.map((types) => types.map(({ id }) => id).join());
    this.keyOfServer = (server) => keys[network.zoneOf[server]];
  }

  /** Returns the names by component and group, with gaps where there are none. A group's servers must have one key. */
  byComponent(groups: readonly (readonly number[])[]): (string[] | undefined)[][] {
    const { problem, connectors, candidates, candidateLinks, network } = this.instance;
    const forced = problem.components.map((): (string[] | undefined)[] => []);
    if (this.linkTypesOfZone.every(({ length }) => length === 0)) return forced;
    const apart = new Set(problem.rules.map(selfRepelling));
    const namesOf = cachedByKey((type: GuestType) =>
      groups.map(([server]) => this.neededOnEvery(type, this.linkTypesOfZone[network.zoneOf[server]])),
    );
    const reached = new Map<ServerSet, boolean[]>();
    const groupsWithin = (set: ServerSet): boolean[] =>
      getOrCreate(reached, set, () => groups.map((servers) => servers.some((server) => set.has(server))));

    for (const { index, ends, flows } of problem.connectors) {
      if (flows === 0) continue;
      const isSplit = !candidateLinks[index].local || ends.some((end) => end.replicas > 1 && apart.has(end));
      namesOf(connectors.typeOfGuest[index]).forEach((names, group) => {
        if (names.length === 0) return;
        ends.forEach((end, side) => {
          if (!isSplit && groupsWithin(candidates[ends[1 - side].index])[group]) return;
          forced[end.index][group] = [...new Set([...(forced[end.index][group] ?? []), ...names])].sort();
        });
      });
    }
    return forced;
  }

  /** Returns the names that `ends` has in every safe setting of a connector, on every one of these types of link. */
  private neededOnEvery(type: GuestType, links: readonly HostType[]): string[] {
    if (!type.complete || links.some(({ complete }) => !complete)) return [];
    const safe = links
      .flatMap(({ settings }) => settings)
      .flatMap((link) => type.settings.filter((_, at) => this.instance.connectors.fit(type, link).safe[at]));
    const [first = [], ...rest] = safe.map((on) => on.flatMap(({ ends }) => ends ?? []));
    return first.filter((name) => rest.every((names) => names.includes(name)));
  }
}

/** Returns for each resource a size that no valid plan undercuts while the named controls are on, if one can be told. */
export function minSizeWith(
  { components: side }: Instance,
  guest: GuestType,
  host: HostType,
  names: readonly string[],
): number[] | undefined {
  if (!guest.complete || !host.complete) return undefined;
  const hasAll = guest.settings.map((on) =>
    names.every((name) => on.some((control) => control.name === name)),
  );
  const sizes = host.settings.flatMap((setting) => {
    const { safe, sizes: all } = side.fit(guest, setting);
    return all.filter((_, at) => safe[at] && hasAll[at]).map((size) => size.map(Number));
  });
  return sizes[0]?.map((_, r) => sizes.reduce((least, size) => Math.min(least, size[r]), Infinity));
}
