import { isSelector, type Problem, type Server } from '../../model/problem.js';
import { distinctItems, getOrCreate } from '../../util/collections.js';
import { TupleMap } from '../../util/tuple-map.js';
import { ServerSet, type ServerSets } from './server-sets.js';

const MAX_CACHED_PAIRS = 2 ** 21;

/**
 * Tells which links join which servers. A zone is a group of servers that are in exactly the same link ends, so a link
 * between two sites stays one link however many servers they have. Link `l` has the ends `2l` and `2l + 1`, so
 * `end ^ 1` is the opposite end and `end >> 1` is the link.
 */
export class Network {
  readonly ends: readonly ServerSet[];
  readonly zoneOf: Int32Array;
  /** Each zone lists its servers. */
  readonly zones: number[][] = [];
  /** Each zone lists the ends that it is in. */
  readonly endsOfZone: number[][] = [];
  readonly zonesOfEnd: readonly (readonly number[])[];
  /** This is a direct-mapped cache by pair of zones. A slot holds the pair plus 1, and an index into `linkLists`. */
  private readonly pairCache: Int32Array;
  private readonly linkLists: (readonly number[])[] = [[]];
  private readonly listIndex = new TupleMap<number>();

  constructor({ servers, links }: Problem, sets: ServerSets) {
    const singles = new Map<Server, ServerSet>();
    const ends: ServerSet[] = [];
    for (const link of links) {
      for (const end of link.ends)
        ends.push(
          isSelector(end) ? sets.matching(end) : getOrCreate(singles, end, () => new ServerSet([end.index])),
        );
    }
    this.ends = ends;
    this.zoneOf = this.partition(servers.length);
    this.pairCache = new Int32Array(2 * Math.min(MAX_CACHED_PAIRS, this.zones.length ** 2));

    const zonesOfSet = new Map<ServerSet, readonly number[]>();
    this.zonesOfEnd = this.ends.map((set, end) => {
      const zones = getOrCreate(zonesOfSet, set, () =>
        distinctItems(set.list.map((server) => this.zoneOf[server])),
      );
      for (const zone of zones) this.endsOfZone[zone].push(end);
      return zones;
    });
  }

  /** This is true if there are several zones, with at least two servers each on average. */
  get hasSites(): boolean {
    return this.zones.length > 1 && 2 * this.zones.length <= this.zoneOf.length;
  }

  /** Returns the links that join two different servers. */
  linksBetween(a: number, b: number): readonly number[] {
    const { zoneOf, pairCache } = this;
    const pair = Math.min(zoneOf[a], zoneOf[b]) * this.zones.length + Math.max(zoneOf[a], zoneOf[b]);
    const slot = 2 * (pair & (MAX_CACHED_PAIRS - 1));
    if (pairCache[slot] !== pair + 1) {
      pairCache[slot] = pair + 1;
      pairCache[slot + 1] = this.findLinks(a, b);
    }
    return this.linkLists[pairCache[slot + 1]];
  }

  /** Returns an index into `linkLists`. */
  private findLinks(a: number, b: number): number {
    const hasFewerEnds = this.endsOfZone[this.zoneOf[a]].length < this.endsOfZone[this.zoneOf[b]].length;
    const near = this.endsOfZone[this.zoneOf[hasFewerEnds ? a : b]];
    const far = hasFewerEnds ? b : a;
    const links: number[] = [];
    for (const end of near)
      if (this.ends[end ^ 1].has(far) && links.at(-1) !== end >> 1) links.push(end >> 1);
    if (links.length === 0) return 0;
    return this.listIndex.getOrCreate(links, () => this.linkLists.push(links) - 1);
  }

  /**
   * Finds the zones by partition refinement: each end splits every group into the servers inside it and those outside.
   *
   * Example: there are five servers, and one link has the ends {0, 1, 2} and {2, 3}.
   *   The first end gives {0, 1, 2} and {3, 4}. The second gives the zones {0, 1}, {2}, {3} and {4}.
   */
  private partition(servers: number): Int32Array {
    const groupOf = new Int32Array(servers);
    const splitInto: number[] = [0];
    for (const set of new Set(this.ends)) {
      const firstNew = splitInto.length;
      for (const server of set.list) {
        const group = groupOf[server];
        if (splitInto[group] < firstNew) splitInto[group] = splitInto.push(0) - 1;
        groupOf[server] = splitInto[group];
      }
    }
    const zoneOfGroup = new Map<number, number>();
    return groupOf.map((group, server) => {
      const zone = getOrCreate(zoneOfGroup, group, () => {
        this.endsOfZone.push([]);
        return this.zones.push([]) - 1;
      });
      this.zones[zone].push(server);
      return zone;
    });
  }
}
