/** Moves and swaps replicas among the open servers, at a fixed temperature, until none is overloaded. */
import type { Packing } from '../../baselines/packing.js';
import type { Random } from '../../problems/random.js';
import { Assignment } from './assignment.js';
import { accepts, STEPS_A_BATCH } from './search.js';

/** The temperature is this share of a mean replica's size. */
const TEMPERATURE = 0.012;
/** This share of the steps takes a replica from an overloaded server. */
const FROM_OVERLOADED = 0.3;
const SWAPS = 0.8;

export class OverloadSearch {
  readonly state: Assignment;
  open: number[] = [];
  readonly #draw: Random;
  /** These make each resource's mean need 1. */
  readonly #weights: number[];
  #overloaded: number[] = [];

  constructor(problem: Packing, hosts: number[], draw: Random) {
    const { sizes } = problem;
    this.state = new Assignment(problem, hosts);
    this.#draw = draw;
    this.#weights = sizes[0].map(
      (_, r) => sizes.length / (sizes.reduce((sum, size) => sum + size[r], 0) || 1),
    );
  }

  get isValid(): boolean {
    return this.#overloaded.length === 0;
  }

  /** Goes back to a placement, with just its servers open. */
  restore(hosts: number[]): void {
    hosts.forEach((host, replica) => {
      if (this.state.hostOf[replica] !== host) this.state.move(replica, host);
    });
    this.open = [...new Set(hosts)];
    this.#overloaded = [];
  }

  /** Moves each replica of a server that is not among these to the one that it overloads least. */
  reopen(servers: number[]): void {
    const kept = new Set(servers);
    this.open = servers;
    for (const replica of this.state.guests.flatMap((guests, server) => (kept.has(server) ? [] : guests)))
      this.state.move(replica, this.#roomiestFor(replica));
    this.#overloaded = servers.filter((server) => this.#isOverloaded(server));
  }

  /** Takes a batch of steps, or as many as it needs to remove the overload. */
  anneal(): void {
    for (let steps = 0; steps < STEPS_A_BATCH && !this.isValid; steps++) this.#step();
  }

  #step(): void {
    const draw = this.#draw;
    const { guests, hostOf } = this.state;
    const replica = draw.chance(FROM_OVERLOADED)
      ? draw.pick(guests[draw.pick(this.#overloaded)])
      : draw.below(hostOf.length);
    const from = hostOf[replica];
    const to = draw.pick(this.open);
    if (to === from) return;
    const other = guests[to].length > 0 && draw.chance(SWAPS) ? draw.pick(guests[to]) : -1;
    const change = this.#addedOverload(to, replica, other) + this.#addedOverload(from, other, replica);
    if (!accepts(change, TEMPERATURE, draw)) return;
    this.state.move(replica, to);
    if (other >= 0) this.state.move(other, from);
    this.#review(from);
    this.#review(to);
  }

  /** Either replica may be -1, for none. */
  #addedOverload(server: number, arriving: number, leaving: number): number {
    const { resources, sizes, room } = this.state;
    let change = 0;
    for (let r = 0; r < resources; r++) {
      const before = -room[server * resources + r];
      const added =
        (arriving < 0 ? 0 : sizes[arriving * resources + r]) -
        (leaving < 0 ? 0 : sizes[leaving * resources + r]);
      change += this.#weights[r] * (Math.max(0, before + added) - Math.max(0, before));
    }
    return change;
  }

  #roomiestFor(replica: number): number {
    const added = this.open.map((server) => this.#addedOverload(server, replica, -1));
    return this.open[added.indexOf(Math.min(...added))];
  }

  #isOverloaded(server: number): boolean {
    const { resources, room } = this.state;
    for (let r = 0; r < resources; r++) if (room[server * resources + r] < 0) return true;
    return false;
  }

  #review(server: number): void {
    const at = this.#overloaded.indexOf(server);
    if (this.#isOverloaded(server) === at >= 0) return;
    if (at < 0) this.#overloaded.push(server);
    else this.#overloaded.splice(at, 1);
  }
}
