/**
 * Makes a plain graph of a layout's model. A vertex is a chunk: a whole component, or a part of one that is too large
 * for that or whose replicas must be apart. Sizes are those that the replicas have in the layout. Rules between single
 * servers become heavy edges. Other rules, limits and the capacities of links are left to the annealing that follows.
 */
import { traitsOf } from '../../../model/rules/rule.js';
import { getOrCreate, range } from '../../../util/collections.js';
import { affinityPairs } from '../../local-search/rule-counters.js';
import type { ServerSet } from '../../presolve/server-sets.js';
import type { PartitionLayout } from '../model/layout.js';
import type { PartitionModel } from '../model/partition-model.js';
import { pathDistances } from '../model/path-distances.js';
import type { ReplicaGroups } from '../model/replica-groups.js';
import { ANYWHERE, type Blocks, columnSums, contract, type WeightedGraph } from './weighted-graph.js';

/** A chunk of several replicas takes at most this share of a mean server. */
const MAX_CHUNK_SHARE = 0.3;
/** A rule with more chunks than this gets no edges. */
const MAX_CHUNKS_OF_RULE = 32;
const MAX_EDGES = { extra: 200_000, perEdgeOfModel: 4 };
const MAX_KINDS_TIMES_SERVERS = 4_000_000;
/** A path whose channel was overloaded grows by this factor, from at least this distance. */
const LENGTHENING = { least: 0.1, factor: 1.3 };

type EdgeVisitor = (a: number, b: number, weight: number) => void;

export class ChunkGraph {
  readonly graph: WeightedGraph;
  readonly blocks: Blocks;
  private readonly model: PartitionModel;

  /** Returns undefined if the graph would be too large. */
  static build(layout: PartitionLayout): ChunkGraph | undefined {
    const { components, firstEdge, neighbours, candidates, servers } = layout.model;
    const firstChunk = numberChunks(layout);
    const chunksOf = (component: number): number => firstChunk[component + 1] - firstChunk[component];
    let edges = 0;
    for (let component = 0; component < components; component++)
      for (let edge = firstEdge[component]; edge < firstEdge[component + 1]; edge++)
        edges += chunksOf(component) * chunksOf(neighbours[edge]);
    if (edges > MAX_EDGES.extra + MAX_EDGES.perEdgeOfModel * neighbours.length) return undefined;
    return new Set(candidates).size * servers > MAX_KINDS_TIMES_SERVERS
      ? undefined
      : new ChunkGraph(layout, firstChunk);
  }

  private constructor(
    private readonly layout: PartitionLayout,
    private readonly firstChunk: Int32Array,
  ) {
    const model = (this.model = layout.model);
    const { components, servers, resources, candidates, variants, zoneOf, zones, pathOf } = model;
    const vertices = firstChunk[components];
    const sizes = new Float64Array(vertices * resources);
    const kinds = new Int32Array(vertices);
    const kindIds = new Map<ServerSet, number>([[model.state.instance.sets.all, ANYWHERE]]);
    this.forEachChunk((component, chunk, replicas) => {
      const first = layout.firstSizeOn(component, layout.placed.serverOf[model.firstReplica[component]]);
      for (let r = 0; r < resources; r++) sizes[chunk * resources + r] = replicas * variants.sizes[first + r];
      const set = candidates[component];
      kinds[chunk] = set.list.length === servers ? ANYWHERE : getOrCreate(kindIds, set, () => kindIds.size);
    });
    // Contracting nothing merges the parallel edges.
    this.graph = contract(
      { vertices, sizes, kinds, ...this.listEdges(vertices) },
      Int32Array.from(range(vertices)),
      vertices,
    );

    const allows = new Uint8Array(kindIds.size * servers);
    for (const [{ list }, kind] of kindIds) for (const server of list) allows[kind * servers + server] = 1;
    const ofPath = pathDistances(model);
    const distances = Float64Array.from(pathOf, (path) => ofPath[path]);
    const capacities = model.state.replicas.scaled.capacities.slice();
    // Where servers cost something, only those in use are offered.
    const keepsToUsed = model.terms.some((term) => term.servers.perHost);
    const usedKinds = [...new Set(kinds)];
    layout.replicasOn.forEach((count, server) => {
      if (count === 0 && (keepsToUsed || !usedKinds.some((kind) => allows[kind * servers + server])))
        capacities.fill(0, server * resources, (server + 1) * resources);
    });
    this.blocks = {
      count: servers,
      scales: model.perTypicalSize,
      capacities,
      allows,
      zoneOf,
      zones,
      distances,
    };
  }

  /** Returns for each chunk the server that has its middle replica in the layout. */
  readLayout(): Int32Array {
    const { serverOf, countOf } = this.layout.placed;
    const blockOf = new Int32Array(this.graph.vertices);
    let [group, ahead] = [0, 0];
    this.forEachChunk((component, chunk, replicas) => {
      if (chunk === this.firstChunk[component]) ahead = countOf[(group = this.model.firstReplica[component])];
      while (ahead < replicas / 2) ahead += countOf[++group];
      blockOf[chunk] = serverOf[group];
      ahead -= replicas;
    });
    return blockOf;
  }

  writeGroups(blockOf: Int32Array, groups: ReplicaGroups): void {
    groups.groups.fill(0);
    this.forEachChunk((component, chunk, replicas) => groups.add(component, blockOf[chunk], replicas));
  }

  /** Makes it dearer to cut edges between the zones whose flows load these channels, as a Lagrange multiplier would. */
  lengthenPathsOf(channels: ReadonlySet<number>): void {
    const { routes, pathOf } = this.model;
    const { distances } = this.blocks;
    const isOverloaded = new Uint8Array(routes.paths);
    routes.channelOf.forEach((channel, route) => {
      if (channels.has(channel)) isOverloaded[route % routes.paths] = 1;
    });
    pathOf.forEach((path, at) => {
      if (isOverloaded[path]) distances[at] = Math.max(distances[at], LENGTHENING.least) * LENGTHENING.factor;
    });
    this.layout.visits += routes.channelOf.length + pathOf.length;
  }

  private forEachChunk(visit: (component: number, chunk: number, replicas: number) => void): void {
    const { firstChunk, model } = this;
    for (let component = 0; component < model.components; component++) {
      const [replicas, chunks] = [
        model.replicasOf(component),
        firstChunk[component + 1] - firstChunk[component],
      ];
      for (let at = 0; at < chunks; at++)
        visit(component, firstChunk[component] + at, Math.floor((replicas + at) / chunks));
    }
  }

  private listEdges(vertices: number): Pick<WeightedGraph, 'firstEdge' | 'neighbours' | 'weights'> {
    const firstEdge = new Int32Array(vertices + 1);
    this.forEachEdge((a) => firstEdge[a + 1]++);
    for (let vertex = 0; vertex < vertices; vertex++) firstEdge[vertex + 1] += firstEdge[vertex];
    const [neighbours, weights] = [
      new Int32Array(firstEdge[vertices]),
      new Float64Array(firstEdge[vertices]),
    ];
    const next = firstEdge.slice();
    this.forEachEdge((a, b, weight) => {
      neighbours[next[a]] = b;
      weights[next[a]++] = weight;
    });
    return { firstEdge, neighbours, weights };
  }

  /** Visits each edge from both ends. */
  private forEachEdge(visit: EdgeVisitor): void {
    const { firstChunk, layout } = this;
    const { components, firstEdge, neighbours, weights } = this.model;
    const chunksOf = (component: number): number => firstChunk[component + 1] - firstChunk[component];
    const join: EdgeVisitor = (a, b, weight) => {
      for (let i = firstChunk[a]; i < firstChunk[a + 1]; i++)
        for (let j = firstChunk[b]; j < firstChunk[b + 1]; j++) if (i !== j) visit(i, j, weight);
    };
    const strengths = new Float64Array(components);
    for (let a = 0; a < components; a++) {
      for (let edge = firstEdge[a]; edge < firstEdge[a + 1]; edge++) {
        const b = neighbours[edge];
        join(a, b, ((a === b ? 2 : 1) * weights[edge]) / (chunksOf(a) * chunksOf(b)));
        strengths[a] += weights[edge] / chunksOf(a);
      }
    }
    const rules = layout.rules.filter(
      ({ rule, members }) =>
        rule.by === undefined &&
        members.reduce((sum, { index }) => sum + chunksOf(index), 0) <= MAX_CHUNKS_OF_RULE,
    );
    for (const [{ index: a }, { index: b }] of affinityPairs(rules)) {
      join(a, b, strengths[a] + strengths[b]);
      join(b, a, strengths[a] + strengths[b]);
    }
    // Between zones, an edge that repels would also reward distance.
    for (const { rule, members } of this.model.zones === 1 ? rules : []) {
      const limit = traitsOf(rule).domainLimit(rule);
      if (limit?.most !== 1) continue;
      for (const { index: a } of members)
        for (const { index: b } of members)
          if (a !== b || limit.unit === 'replica') join(a, b, -(strengths[a] + strengths[b]));
    }
  }
}

/** Returns the number of each component's first chunk, and one more entry for the total. */
function numberChunks(layout: PartitionLayout): Int32Array {
  const { model, placed } = layout;
  const { components, resources, servers, variants } = model;
  const totals = columnSums(model.state.replicas.scaled.capacities, resources);
  const firstChunk = new Int32Array(components + 1);
  for (let component = 0; component < components; component++) {
    const replicas = model.replicasOf(component);
    let perChunk = model.maxPerServer[component];
    if (replicas > 1) {
      const first = layout.firstSizeOn(component, placed.serverOf[model.firstReplica[component]]);
      totals.forEach((total, r) => {
        const size = variants.sizes[first + r];
        if (size > 0) perChunk = Math.min(perChunk, (MAX_CHUNK_SHARE * total) / servers / size);
      });
    }
    firstChunk[component + 1] =
      firstChunk[component] + Math.ceil(replicas / Math.max(1, Math.floor(perChunk)));
  }
  return firstChunk;
}
