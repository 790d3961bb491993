/** Lists, for each server, the subsets of its replicas that could leave in a swap, with their sizes in one flat array. */
import type { Random } from '../../util/random.js';
import { NO_INDEX } from '../local-search/placer.js';
import type { SearchState } from '../local-search/state.js';

/** The first subset is the empty one, and the single replicas come before the pairs. */
export interface Subsets {
  count: number;
  /** Each subset has two entries, padded with NO_INDEX. */
  readonly members: Int32Array;
  /** The sizes are indexed by `subset * resources + resource`. */
  readonly sizes: Float64Array;
  /** The server had this sum of loads when they were listed. A control that is switched elsewhere can change it. */
  load: number;
  usesLeft: number;
}

/** A server that has more subsets than this offers a sample. */
const MAX_SUBSETS = { singles: 16, pairs: 15 };
/** A sample is drawn anew after this many uses. */
const USES_OF_SAMPLE = 40;
const WORK_PER_SUBSET = 0.5;

export class ServerSubsets {
  private withPairs = true;
  private readonly ofServer: (Subsets | undefined)[];
  private readonly resources: number;

  constructor(
    private readonly state: SearchState,
    private readonly random: Random,
  ) {
    this.resources = state.replicas.scaled.resources;
    this.ofServer = state.replicas.itemsOn.map(() => undefined);
  }

  restart(withPairs: boolean): void {
    this.withPairs = withPairs;
    this.ofServer.forEach((_, server) => this.forget(server));
  }

  /** It must be called when a replica has come to the server or left it. */
  forget(server: number): void {
    const subsets = this.ofServer[server];
    if (subsets) subsets.usesLeft = 0;
  }

  /** The result is valid until the next call for the same server. If `first` is given, it is subset 1. */
  of(server: number, first = NO_INDEX): Subsets {
    const { resources } = this;
    const { loads } = this.state.replicas;
    const most = 1 + MAX_SUBSETS.singles + MAX_SUBSETS.pairs;
    const subsets = (this.ofServer[server] ??= {
      count: 0,
      members: new Int32Array(2 * most).fill(NO_INDEX),
      sizes: new Float64Array(most * resources),
      load: 0,
      usesLeft: 0,
    });
    let load = 0;
    for (let at = server * resources; at < (server + 1) * resources; at++) load += loads[at];
    if (subsets.usesLeft-- > 0 && subsets.load === load && first === NO_INDEX) return subsets;
    subsets.load = load;
    this.list(server, first, subsets);
    return subsets;
  }

  private list(server: number, first: number, subsets: Subsets): void {
    const { resources, random } = this;
    const { replicas } = this.state;
    const { members, sizes } = subsets;
    const all = replicas.itemsOn[server];
    const singles = Math.min(all.length, MAX_SUBSETS.singles);
    const start = first === NO_INDEX ? random.below(all.length) : all.indexOf(first);
    for (let single = 1; single <= singles; single++) {
      const replica = all[(start + single - 1) % all.length];
      const component = replicas.guestOf[replica];
      const own = replicas.fitOn(component, server).sizes;
      for (let r = 0, at = replicas.setting[component] * resources; r < resources; r++)
        sizes[single * resources + r] = own[at + r];
      members[2 * single] = replica;
      members[2 * single + 1] = NO_INDEX;
    }

    const allPairs = this.withPairs ? (singles * (singles - 1)) / 2 : 0;
    let count = 1 + singles;
    // This is selection sampling, which draws exactly the number that is wanted.
    let [wanted, left] = [Math.min(allPairs, MAX_SUBSETS.pairs), allPairs];
    for (let a = 2; a <= singles && wanted > 0; a++) {
      for (let b = 1; b < a; b++, left--) {
        if (wanted < left && random.below(left) >= wanted) continue;
        members[2 * count] = members[2 * a];
        members[2 * count + 1] = members[2 * b];
        for (let r = 0; r < resources; r++)
          sizes[count * resources + r] = sizes[a * resources + r] + sizes[b * resources + r];
        count++;
        wanted--;
      }
    }
    subsets.count = count;
    subsets.usesLeft = singles < all.length || allPairs > MAX_SUBSETS.pairs ? USES_OF_SAMPLE : Infinity;
    this.state.otherWork += WORK_PER_SUBSET * count;
  }
}
