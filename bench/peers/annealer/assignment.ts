/** Holds each replica's server, each server's replicas and its room, and updates them in constant time. */
import type { Packing } from '../../baselines/packing.js';

export class Assignment {
  readonly resources: number;
  /** This is indexed by `replica * resources + resource`. */
  readonly sizes: Float64Array;
  /** This is indexed by `server * resources + resource`, and is negative where a server is overloaded. */
  readonly room: Float64Array;
  readonly hostOf: Int32Array;
  readonly guests: number[][];
  readonly #positions: Int32Array;

  constructor({ sizes, servers }: Packing, hosts: readonly number[]) {
    this.resources = sizes[0].length;
    this.sizes = Float64Array.from(sizes.flat());
    this.room = Float64Array.from(servers.flatMap(({ capacity }) => capacity));
    this.hostOf = new Int32Array(hosts.length);
    this.guests = servers.map(() => []);
    this.#positions = new Int32Array(hosts.length);
    hosts.forEach((host, replica) => {
      this.#enter(replica, host);
    });
  }

  /** Says whether a replica fits on a server once another, or none for -1, has left it. */
  fits(replica: number, server: number, leaving: number): boolean {
    const { resources, sizes, room } = this;
    for (let r = 0; r < resources; r++) {
      const freed = leaving < 0 ? 0 : sizes[leaving * resources + r];
      if (sizes[replica * resources + r] > room[server * resources + r] + freed) return false;
    }
    return true;
  }

  move(replica: number, server: number): void {
    const guests = this.guests[this.hostOf[replica]];
    const last = guests.pop() as number;
    if (last !== replica) {
      guests[this.#positions[replica]] = last;
      this.#positions[last] = this.#positions[replica];
    }
    this.#addRoom(replica, 1);
    this.#enter(replica, server);
  }

  #enter(replica: number, server: number): void {
    this.hostOf[replica] = server;
    this.#positions[replica] = this.guests[server].push(replica) - 1;
    this.#addRoom(replica, -1);
  }

  #addRoom(replica: number, sign: number): void {
    const { resources, sizes, room } = this;
    const row = this.hostOf[replica] * resources;
    for (let r = 0; r < resources; r++) room[row + r] += sign * sizes[replica * resources + r];
  }
}
