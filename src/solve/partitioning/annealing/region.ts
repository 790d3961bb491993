import type { Random } from '../../../util/random.js';
import type { PartitionLayout } from '../model/layout.js';

/** While a region grows, it takes any server with this chance, and otherwise one that it has flows to. */
const CHANCE_OF_ANY_SERVER = 0.2;
/** After so many draws that found no new neighbour, any server will do. */
const MAX_DRAWS = 30;
const SEED_DRAWS = 4;
const EDGE_SAMPLES = 256;
/** The lightest edges, which make up this share of all the weight, are too light to set a temperature by. */
const NEGLIGIBLE_SHARE = 0.005;

/** A region is a set of servers among which replicas may move, while the rest of the layout is held still. */
export class Region {
  readonly servers: number[] = [];
  readonly hasServer: Uint8Array;
  /** These components have replicas in the region. */
  readonly components: number[] = [];
  /** Moves within the region can violate these constraints. */
  readonly constraints: number[] = [];
  /** This counts the groups that were in the region when it was chosen. */
  groups = 0;
  private readonly hasComponent: Uint8Array;

  constructor(
    private readonly layout: PartitionLayout,
    private readonly random: Random,
  ) {
    this.hasServer = new Uint8Array(layout.model.servers);
    this.hasComponent = new Uint8Array(layout.model.components);
  }

  /** Chooses so many servers, of which most have flows between them. */
  choose(size: number): void {
    const { servers, hasServer, random } = this;
    for (const server of servers.splice(0)) hasServer[server] = 0;
    if (size >= hasServer.length) hasServer.forEach((_, server) => this.addServer(server));
    else this.addServer(this.drawSeed());
    while (servers.length < Math.min(size, hasServer.length)) {
      const neighbour = random.chance(CHANCE_OF_ANY_SERVER) ? -1 : this.drawNeighbour();
      this.addServer(neighbour >= 0 ? neighbour : random.below(hasServer.length));
    }
    this.listContents();
  }

  /**
   * Returns the range of weights that matter in the region, or undefined if nothing there has any. Half of all the
   * weight is in edges of at least `heavy`.
   */
  sampleWeights(): { readonly light: number; readonly heavy: number } | undefined {
    const { components, random, layout } = this;
    const { firstEdge, weights } = layout.model;
    const sample: number[] = [];
    for (const component of components) {
      if (!random.chance(EDGE_SAMPLES / components.length)) continue;
      for (let edge = firstEdge[component]; edge < firstEdge[component + 1]; edge++)
        if (weights[edge] > 0) sample.push(weights[edge]);
    }
    layout.visits += components.length + 8 * sample.length;
    if (sample.length === 0) return undefined;
    const ascending = Float64Array.from(sample).sort();
    const total = ascending.reduce((a, b) => a + b);
    const quantile = (share: number): number => {
      let at = 0;
      for (let sum = ascending[0]; sum < share * total;) sum += ascending[++at];
      return ascending[at];
    };
    return { light: quantile(NEGLIGIBLE_SHARE), heavy: quantile(0.5) };
  }

  private addServer(server: number): void {
    if (this.hasServer[server] === 1) return;
    this.hasServer[server] = 1;
    this.servers.push(server);
  }

  /** Favours the servers of replicas that have heavy edges for their size. */
  private drawSeed(): number {
    const { random, layout } = this;
    const { componentOf, densities, firstReplica } = layout.model;
    let best = random.pick(componentOf);
    for (let draws = random.below(SEED_DRAWS); draws > 0; draws--) {
      const component = random.pick(componentOf);
      if (densities[component] > densities[best]) best = component;
    }
    return layout.placed.serverOf[firstReplica[best] + random.below(layout.placed.groups[best])];
  }

  /** Returns a server outside the region that has a flow into it, or -1 if it draws none. */
  private drawNeighbour(): number {
    const { random, layout } = this;
    const { componentOf, firstEdge, neighbours, firstReplica } = layout.model;
    const { onServer, groups, serverOf } = layout.placed;
    for (let draw = 0; draw < MAX_DRAWS; draw++) {
      layout.visits += 4;
      const here = onServer[random.pick(this.servers)];
      if (here.length === 0) continue;
      const component = componentOf[random.pick(here)];
      const edges = firstEdge[component + 1] - firstEdge[component];
      if (edges === 0) continue;
      const other = neighbours[firstEdge[component] + Math.floor(edges * random.next() ** 2)];
      const server = serverOf[firstReplica[other] + random.below(groups[other])];
      if (this.hasServer[server] === 0) return server;
    }
    return -1;
  }

  private listContents(): void {
    const { components, constraints, hasComponent, layout } = this;
    for (const component of components.splice(0)) hasComponent[component] = 0;
    constraints.length = this.groups = 0;
    const rules = new Set<number>();
    for (const server of this.servers) {
      constraints.push(server);
      for (const group of layout.placed.onServer[server]) {
        const component = layout.model.componentOf[group];
        this.groups++;
        if (hasComponent[component] === 1) continue;
        hasComponent[component] = 1;
        components.push(component);
        for (const { constraint } of layout.rulesOf[component]) rules.add(constraint);
      }
    }
    for (let constraint = layout.firstChannel; constraint <= layout.protection; constraint++)
      constraints.push(constraint);
    for (const constraint of rules) constraints.push(constraint);
    layout.visits += 2 * this.groups + constraints.length;
  }
}
