/** Keeps count of the room that is left on each server, as replicas are tried on them. */
import { sizeOf } from '../../../../check/loads.js';
import type { Amount } from '../../../../model/amount.js';
import type { Component, Control, Server } from '../../../../model/problem.js';
import type { Deployment } from '../../../../model/results/assessment.js';
import { getOrCreate } from '../../../../util/collections.js';
import { countFitting } from '../count-fitting.js';

/** The scheduler scores a node by these. */
export const SCORED_RESOURCES = ['cpu', 'memory'];

/** The scheduler's other scores can outweigh this much of a difference in the share that is free. */
const CLOSE_SCORE = 0.1;

export class FreeRoom {
  private readonly free: Map<string, Amount>[];
  private readonly sizes = new Map<Component, Map<readonly Control[] | undefined, Map<string, Amount>>>();

  /** Every server begins empty. Each replica counts with the controls that `on` has. */
  constructor(
    servers: readonly Server[],
    private readonly on: Deployment['on'],
  ) {
    this.free = servers.map(({ capacity }) => new Map(capacity));
  }

  sizeOn(component: Component, server: Server): ReadonlyMap<string, Amount> {
    const ofServer = this.on.servers[server.index];
    const bySetting = getOrCreate(
      this.sizes,
      component,
      () => new Map<readonly Control[] | undefined, Map<string, Amount>>(),
    );
    return getOrCreate(bySetting, ofServer.length > 0 ? ofServer : undefined, () =>
      sizeOf(component, [...this.on.components[component.index], ...ofServer]),
    );
  }

  of({ index }: Server, resource: string): Amount {
    return this.free[index].get(resource) ?? 0n;
  }

  /** Adds replicas whether they fit or not. A negative count takes them away. */
  add(component: Component, server: Server, count = 1): void {
    for (const [resource, amount] of this.sizeOn(component, server))
      this.free[server.index].set(resource, this.of(server, resource) - amount * BigInt(count));
  }

  /** Lowers what is left, for a server on which the input does not show all that runs. */
  limit(server: Server, resource: string, most: Amount): void {
    if (most < this.of(server, resource)) this.free[server.index].set(resource, most);
  }

  fits(component: Component, server: Server): boolean {
    for (const [resource, amount] of this.sizeOn(component, server))
      if (amount > 0n && amount > this.of(server, resource)) return false;
    return true;
  }

  /** Counts the further replicas that fit, which is Infinity for one that needs nothing. */
  countThatFit(component: Component, server: Server): number {
    return countFitting((resource) => this.of(server, resource), this.sizeOn(component, server));
  }

  isOverloaded({ index }: Server): boolean {
    return [...this.free[index].values()].some((amount) => amount < 0n);
  }

  /**
   * Returns the server that the scheduler would most likely choose: of those with the fewest `peers`, the one that is
   * emptiest afterwards. One of the `favoured` wins if it comes close.
   */
  likelyChoice(
    component: Component,
    servers: readonly Server[],
    peers: ReadonlyMap<Server, number>,
    favoured?: ReadonlySet<Server>,
  ): Server | undefined {
    let best: { server: Server; score: number } | undefined;
    for (const server of servers) {
      if (!this.fits(component, server)) continue;
      const size = this.sizeOn(component, server);
      let score = (favoured?.has(server) ? CLOSE_SCORE : 0) - (peers.get(server) ?? 0);
      for (const resource of SCORED_RESOURCES) {
        const left = this.of(server, resource) - (size.get(resource) ?? 0n);
        score += Number(left) / (Number(server.capacity.get(resource)) || 1) / SCORED_RESOURCES.length;
      }
      if (!best || score > best.score) best = { server, score };
    }
    return best?.server;
  }
}
