/**
 * States a problem as graph partitioning under capacities, in flat arrays. The vertices are components and the edges
 * connectors. The model is exact for most problems, but it is neither a relaxation nor a restriction: it leaves out
 * what a host's controls add to other guests, and that a connector's flows share their controls.
 */
import type { Connector } from '../../../model/problem.js';
import { traitsOf } from '../../../model/rules/rule.js';
import { range, sumOf } from '../../../util/collections.js';
import type { LinearCosts } from '../../core/linear-costs.js';
import type { SearchState } from '../../local-search/state.js';
import type { ServerSet } from '../../presolve/server-sets.js';
import { classifyConnectors, DEAD_CHANNEL, findPaths, NO_CHANNEL, RouteTable } from './route-table.js';
import type { PathTable } from './route-table.js';
import { VariantTable } from './variant-table.js';

/** No table may have more entries than this. */
const MAX_TABLE = 4_000_000;

export class PartitionModel {
  readonly components: number;
  readonly servers: number;
  readonly resources: number;
  readonly zones: number;
  readonly firstReplica: Int32Array;
  readonly componentOf: Int32Array;
  readonly candidates: readonly ServerSet[];
  /** No server may hold more of a component's replicas than this. */
  readonly maxPerServer: Int32Array;
  readonly typeOf: Int32Array;
  readonly hostTypeOf: Int32Array;
  readonly zoneOf: Int32Array;
  readonly pathOf: Int32Array;
  readonly routes: RouteTable;
  readonly variants: VariantTable;
  /** For each resource, this factor converts a size to typical replicas. */
  readonly perTypicalSize: Float64Array;
  /** This tells whether any flow loads a channel. */
  readonly hasChannels: boolean;
  /** This is the term that counts the moves of most components away from an earlier plan, or -1. */
  readonly movesTerm: number;

  /** A component's edges begin at `firstEdge[component]`, the heaviest first. */
  readonly firstEdge: Int32Array;
  readonly neighbours: Int32Array;
  /** Each edge has the first route of its connector's class. */
  readonly firstRoute: Int32Array;
  /** Each edge has the mean cost of its connector over the paths that cost anything. It only guides the search. */
  readonly weights: Float64Array;
  /** Each component has the weight of its edges for each typical replica of its size. */
  readonly densities: Float64Array;

  /** `terms` are the costs of the objective and of the limits. Returns undefined if a table would be too large. */
  static build(state: SearchState, terms: readonly LinearCosts[]): PartitionModel | undefined {
    const { network, components, problem } = state.instance;
    const variants = sumOf(components.guestTypes, ({ settings }) => settings.length);
    const sizes = variants * components.hostTypes.length * components.resources.length;
    if (network.zones.length ** 2 > MAX_TABLE || sizes > MAX_TABLE) return undefined;
    const paths = findPaths(network);
    const { examples, classOf } = classifyConnectors(state);
    if (examples.length * Math.max(paths.linksOfPath.length, problem.links.length) > MAX_TABLE)
      return undefined;
    return new PartitionModel(state, terms, paths, examples, classOf);
  }

  private constructor(
    readonly state: SearchState,
    readonly terms: readonly LinearCosts[],
    paths: PathTable,
    examples: readonly Connector[],
    classOf: Int32Array,
  ) {
    const { instance, replicas, graph } = state;
    const { problem, network, components: side } = instance;
    this.components = problem.components.length;
    this.servers = problem.servers.length;
    this.resources = replicas.scaled.resources;
    this.zones = network.zones.length;
    this.firstReplica = replicas.firstItem;
    this.componentOf = replicas.guestOf;
    this.candidates = instance.candidates;
    this.maxPerServer = Int32Array.from(problem.components, (component) => component.replicas);
    for (const rule of problem.rules) {
      const limit = traitsOf(rule).domainLimit(rule);
      if (limit?.unit !== 'replica') continue;
      for (const { index } of rule.components)
        this.maxPerServer[index] = Math.min(this.maxPerServer[index], limit.most);
    }
    this.typeOf = Int32Array.from(side.typeOfGuest, ({ id }) => id);
    this.hostTypeOf = Int32Array.from(side.typeOfHost, ({ id }) => id);
    this.zoneOf = network.zoneOf;
    this.pathOf = paths.pathOf;
    this.routes = new RouteTable(state, terms, paths, examples);
    this.variants = new VariantTable(state, terms);
    this.perTypicalSize = Float64Array.from(replicas.scaled.perTypicalSize);
    this.hasChannels = this.routes.channelOf.some((channel) => channel !== NO_CHANNEL);
    const counted = terms.map(({ movesFrom }) => movesFrom?.filter(Boolean).length ?? 0);
    this.movesTerm = counted.some(Boolean) ? counted.indexOf(Math.max(...counted)) : -1;

    this.firstEdge = new Int32Array(this.components + 1);
    for (const { ends } of graph.connectors) {
      this.firstEdge[ends[0].index + 1]++;
      if (ends[0] !== ends[1]) this.firstEdge[ends[1].index + 1]++;
    }
    for (let at = 0; at < this.components; at++) this.firstEdge[at + 1] += this.firstEdge[at];
    const edges = this.firstEdge[this.components];
    this.neighbours = new Int32Array(edges);
    this.firstRoute = new Int32Array(edges);
    this.weights = new Float64Array(edges);
    this.densities = new Float64Array(this.components);
    this.addEdges(
      graph.connectors,
      classOf,
      range(examples.length).map((at) => this.meanFlowCost(at)),
    );
  }

  replicasOf(component: number): number {
    return this.firstReplica[component + 1] - this.firstReplica[component];
  }

  /** Counts the flows of a connector between two components. */
  flowsBetween(a: number, b: number): number {
    return a === b
      ? (this.replicasOf(a) * (this.replicasOf(a) - 1)) / 2
      : this.replicasOf(a) * this.replicasOf(b);
  }

  private meanFlowCost(connectorClass: number): number {
    const { paths, costs, channelOf } = this.routes;
    let [sum, count] = [0, 0];
    for (let route = connectorClass * paths + 1; route < (connectorClass + 1) * paths; route++) {
      if (costs[0][route] === 0 || channelOf[route] === DEAD_CHANNEL) continue;
      sum += costs[0][route];
      count++;
    }
    return count > 0 ? sum / count : 0;
  }

  private addEdges(
    connectors: readonly Connector[],
    classOf: Int32Array,
    flowCosts: readonly number[],
  ): void {
    const weights = connectors.map(({ index, flows }) => flows * flowCosts[classOf[index]]);
    const next = this.firstEdge.slice();
    const add = (from: number, to: number, at: number): void => {
      const edge = next[from]++;
      this.neighbours[edge] = to;
      this.firstRoute[edge] = classOf[connectors[at].index] * this.routes.paths;
      this.weights[edge] = weights[at];
      const size = this.replicasOf(from) * this.state.replicas.relativeSize(from);
      this.densities[from] += weights[at] / (size + 1e-3);
    };
    for (const at of range(connectors.length).sort((a, b) => weights[b] - weights[a])) {
      const [a, b] = connectors[at].ends;
      add(a.index, b.index, at);
      if (a !== b) add(b.index, a.index, at);
    }
  }
}
