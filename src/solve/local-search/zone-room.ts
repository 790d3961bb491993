/** Keeps each zone's free room in typical guests, less what construction has reserved there. */
import { NO_INDEX } from './placer.js';
import type { SearchState } from './state.js';

/** Overheads and fragmentation take the rest of a server's free room. */
const USABLE_SHARE = 0.6;
/** Room that is one link further away counts for this share. */
const DECAY_PER_LINK = 0.85;
const MAX_ZONES_VISITED = 200;

export class ZoneRoom {
  private readonly ofZone: Float64Array;
  private readonly ofServer: Float64Array;
  /** This gives the number of the last call of `withinReach` that visited each zone. */
  private readonly visitedIn: Int32Array;
  private readonly queue: number[] = [];
  private traversals = 0;

  constructor(private readonly state: SearchState) {
    const { network, problem } = state.instance;
    this.ofZone = new Float64Array(network.zones.length);
    this.visitedIn = new Int32Array(network.zones.length);
    this.ofServer = new Float64Array(problem.servers.length);
  }

  /** Updates every server, and drops all reservations. */
  recount(): void {
    this.ofZone.fill(0);
    this.ofServer.fill(0);
    for (let server = 0; server < this.ofServer.length; server++) this.update(server);
    this.state.otherWork += this.ofServer.length;
  }

  /** This must be called when the server's load has changed. */
  update(server: number): void {
    const { replicas, instance } = this.state;
    const { resources, capacities, perTypicalSize } = replicas.scaled;
    let free = 1e6;
    for (let r = 0, at = server * resources; r < resources; r++, at++)
      if (capacities[at] > 0)
        free = Math.min(free, (capacities[at] - replicas.loads[at]) * perTypicalSize[r]);
    free = Math.max(0, free) * USABLE_SHARE;
    this.ofZone[instance.network.zoneOf[server]] += free - this.ofServer[server];
    this.ofServer[server] = free;
  }

  /** Returns the free room of all servers, whether it is usable or not. */
  total(): number {
    return this.ofServer.reduce((sum, room) => sum + room, 0) / USABLE_SHARE;
  }

  /** A negative size gives a reservation back. */
  reserve(zone: number, size: number): void {
    this.ofZone[zone] -= size;
  }

  /** Sums the room within `depth` links of a zone, on paths that avoid `origin`, until it has found `enough`. */
  withinReach(zone: number, origin: number, depth: number, enough: number): number {
    const { endsOfZone, zonesOfEnd } = this.state.instance.network;
    const { visitedIn, ofZone, queue } = this;
    const traversal = ++this.traversals;
    if (origin !== NO_INDEX) visitedIn[origin] = traversal;
    visitedIn[zone] = traversal;
    queue[0] = zone;
    let total = ofZone[zone];
    let visitsLeft = MAX_ZONES_VISITED;
    let share = 1;
    for (let next = 0, queued = 1; depth > 0 && next < queued && total < enough; depth--) {
      share *= DECAY_PER_LINK;
      this.state.otherWork += queued - next;
      for (const levelEnd = queued; next < levelEnd; next++) {
        const ends = endsOfZone[queue[next]];
        for (let end = 0; end < ends.length; end++) {
          const opposite = zonesOfEnd[ends[end] ^ 1];
          for (let at = 0; at < opposite.length; at++) {
            const outer = opposite[at];
            if (visitsLeft-- <= 0) return total;
            if (visitedIn[outer] === traversal) continue;
            visitedIn[outer] = traversal;
            total += share * ofZone[outer];
            queue[queued++] = outer;
          }
        }
      }
    }
    return total;
  }
}
