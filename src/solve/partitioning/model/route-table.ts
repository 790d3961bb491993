/**
 * Tabulates what one flow costs and loads between any two servers, so that partitioning never routes a single flow.
 * A path is a set of links that join two zones, and a route is a class of alike connectors on a path. A flow takes the
 * cheapest link of its path that can carry it, with the lightest controls that protect it there.
 */
import type { Connector } from '../../../model/problem.js';
import { getOrCreate } from '../../../util/collections.js';
import { controlsCost, type LinearCosts, placementCost } from '../../core/linear-costs.js';
import type { SearchState } from '../../local-search/state.js';
import type { Network } from '../../presolve/network.js';
import { NO_LINK_SETTING } from '../../presolve/side.js';
import { compareByTerms, createLoadPricer, type LoadPricer } from './terms.js';

/** A flow within one server takes this path. */
export const LOCAL_PATH = 0;
/** A flow that no limited link carries has this channel. */
export const NO_CHANNEL = -1;
/** A flow that cannot be routed loads this channel, which has no capacity. */
export const DEAD_CHANNEL = 0;

export interface PathTable {
  /** This is indexed by `zone * zones + zone`, and holds for two different servers. */
  readonly pathOf: Int32Array;
  readonly linksOfPath: readonly (readonly number[])[];
}

/** A channel pools the capacity of the links among which some flows can choose. Most channels are one link. */
interface Channel {
  readonly links: readonly number[];
  readonly capacity: number;
}

/** This describes one flow of a connector on one link. */
interface Carriage {
  readonly link: number;
  readonly size: number;
  readonly needsEnds: boolean;
  /** The costs are indexed by term. */
  readonly costs: readonly number[];
}

export function findPaths(network: Network): PathTable {
  const { zones } = network;
  const pathOf = new Int32Array(zones.length ** 2);
  const linksOfPath: (readonly number[])[] = [[]];
  const ids = new Map<readonly number[], number>();
  zones.forEach((near, a) => {
    for (let b = near.length > 1 ? a : a + 1; b < zones.length; b++) {
      const links = network.linksBetween(near[0], zones[b][zones[b].length - 1]);
      const path = getOrCreate(ids, links, () => linksOfPath.push(links) - 1);
      pathOf[a * zones.length + b] = pathOf[b * zones.length + a] = path;
    }
  });
  return { pathOf, linksOfPath };
}

/** Returns one connector of each class, and each connector's class. */
export function classifyConnectors({ instance, graph }: SearchState): {
  examples: Connector[];
  classOf: Int32Array;
} {
  const examples: Connector[] = [];
  const classOf = new Int32Array(instance.problem.connectors.length);
  const classes = new Map<unknown, Map<unknown, number>>();
  for (const connector of graph.connectors) {
    const { index } = connector;
    const byType = getOrCreate(classes, instance.candidateLinks[index], () => new Map<unknown, number>());
    const type = instance.connectors.typeOfGuest[index];
    classOf[index] = getOrCreate(byType, type, () => examples.push(connector) - 1);
  }
  return { examples, classOf };
}

/** The tables are indexed by route, which is `class * paths + path`. */
export class RouteTable {
  readonly paths: number;
  /** Each term has a table of what one flow costs. */
  readonly costs: readonly Float64Array[];
  readonly channelOf: Int32Array;
  readonly sizes: Float64Array;
  /** This has a 1 where the flow needs a control that has `ends`. */
  readonly needsEnds: Uint8Array;
  readonly channels: Channel[] = [{ links: [], capacity: 0 }];
  private readonly channelIds = new Map<string, number>();
  private readonly pricers: readonly LoadPricer[];

  constructor(
    private readonly state: SearchState,
    private readonly terms: readonly LinearCosts[],
    { linksOfPath }: PathTable,
    examples: readonly Connector[],
  ) {
    const { side, scaled } = state.flows;
    this.paths = linksOfPath.length;
    const routes = examples.length * this.paths;
    this.costs = terms.map(() => new Float64Array(routes));
    this.channelOf = new Int32Array(routes).fill(DEAD_CHANNEL);
    this.sizes = new Float64Array(routes).fill(1);
    this.needsEnds = new Uint8Array(routes);
    this.pricers = terms.map((costs) => createLoadPricer(costs, 'links', side, scaled));
    examples.forEach((connector, at) => this.addRoutes(connector, at * this.paths, linksOfPath));
  }

  private addRoutes(connector: Connector, first: number, linksOfPath: PathTable['linksOfPath']): void {
    const usable = this.state.instance.candidateLinks[connector.index].links;
    const onLink = usable.map((isUsable, link) => (isUsable ? this.carry(connector, link) : undefined));
    linksOfPath.forEach((links, path) => {
      const all = path === LOCAL_PATH ? [this.carry(connector, -1)] : links.map((link) => onLink[link]);
      const choices = all.filter((each) => each !== undefined);
      if (choices.length === 0) return;
      const best = choices.reduce((a, b) => (compareByTerms(b.costs, a.costs) < 0 ? b : a));
      const route = first + path;
      best.costs.forEach((cost, term) => (this.costs[term][route] = cost));
      this.sizes[route] = best.size;
      this.needsEnds[route] = Number(best.needsEnds);
      this.channelOf[route] = path === LOCAL_PATH ? NO_CHANNEL : this.channelFor(choices);
    });
    // A flow that cannot be routed must not look cheap.
    const costs = this.costs[0].subarray(first, first + this.paths);
    const highest = costs.reduce((a, b) => Math.max(a, b));
    for (let path = 0; path < this.paths; path++)
      if (this.channelOf[first + path] === DEAD_CHANNEL) costs[path] = highest;
  }

  /** Returns undefined if no controls protect the flow there. The link -1 stands for none. */
  private carry({ index, flows }: Connector, link: number): Carriage | undefined {
    const { side, scaled } = this.state.flows;
    const type = side.typeOfGuest[index];
    for (const { id } of link < 0 ? [NO_LINK_SETTING] : side.typeOfHost[link].settings) {
      const { unsafe, sizes } = scaled.fit(type.id, id);
      const setting = unsafe.indexOf(0);
      if (setting < 0) continue;
      const on = type.settings[setting];
      const costs = this.terms.map((term, at) => {
        const ofControls = controlsCost(term, 'connectors', index, on) / flows;
        if (link < 0) return ofControls;
        const ofLoad = this.pricers[at](type, link, sizes, setting);
        return ofControls + ofLoad + placementCost(term.links.perItem, index, link);
      });
      const needsEnds = on.some(({ ends, alwaysOn }) => ends !== undefined && !alwaysOn);
      return { link, size: sizes[setting], needsEnds, costs };
    }
    return undefined;
  }

  private channelFor(choices: readonly Carriage[]): number {
    const { capacities } = this.state.flows.scaled;
    const capacity = choices.reduce((sum, { link }) => sum + capacities[link], 0);
    if (capacity === Infinity) return NO_CHANNEL;
    const links = choices.map(({ link }) => link);
    return getOrCreate(this.channelIds, links.join(), () => this.channels.push({ links, capacity }) - 1);
  }
}
