/**
 * Pairs vertices for coarsening, by heavy-edge matching (Karypis and Kumar, 1998). An edge is rated by its squared
 * weight over the sizes of its ends (Holtgrewe, Sanders and Schulz, 2010), which keeps the coarse vertices even. Where
 * few edges can be matched, as around a hub, vertices that share a neighbour are paired (LaSalle and others, 2015).
 */
import type { Random } from '../../../util/random.js';
import { ANYWHERE, type WeightedGraph } from './weighted-graph.js';

const UNMATCHED = -1;
/** Vertices that share a neighbour are paired if more than this share of all found no partner. */
const MAX_UNMATCHED = 0.4;
/** Ratings vary at random by this share, so that equal edges give different matchings. */
const NOISE = 0.3;
/** The order of the vertices is shuffled only within this distance, which keeps to the processor's cache. */
const SHUFFLE_WINDOW = 4096;

export interface MatchingRules {
  /** Each vertex has its size as a share of the largest that a pair may have. */
  readonly shares: Float64Array;
  /** Only vertices that agree in each of these partitions are paired. */
  readonly partitions: readonly Int32Array[];
}

export interface Matching {
  readonly coarseOf: Int32Array;
  readonly coarseVertices: number;
}

function mayPair(
  { kinds }: WeightedGraph,
  { shares, partitions }: MatchingRules,
  a: number,
  b: number,
): boolean {
  if (shares[a] + shares[b] > 1) return false;
  if (kinds[a] !== kinds[b] && kinds[a] !== ANYWHERE && kinds[b] !== ANYWHERE) return false;
  for (let at = 0; at < partitions.length; at++) if (partitions[at][a] !== partitions[at][b]) return false;
  return true;
}

/** Returns how many vertices it has paired. */
function pairAlongEdges(
  graph: WeightedGraph,
  rules: MatchingRules,
  partners: Int32Array,
  random: Random,
): number {
  const { vertices, firstEdge, neighbours, weights } = graph;
  const order = new Int32Array(vertices);
  for (let at = 0; at < vertices; at++) {
    const other = at - random.below(Math.min(at + 1, SHUFFLE_WINDOW));
    order[at] = order[other];
    order[other] = at;
  }
  let paired = 0;
  for (let at = 0; at < vertices; at++) {
    const vertex = order[at];
    if (partners[vertex] !== UNMATCHED) continue;
    let best = UNMATCHED;
    let bestRating = 0;
    for (let edge = firstEdge[vertex]; edge < firstEdge[vertex + 1]; edge++) {
      const other = neighbours[edge];
      const weight = weights[edge];
      if (partners[other] !== UNMATCHED || weight <= 0) continue;
      const rating = ((1 + NOISE * random.next()) * weight * weight) / (rules.shares[other] + 1e-9);
      if (rating <= bestRating || !mayPair(graph, rules, vertex, other)) continue;
      best = other;
      bestRating = rating;
    }
    if (best === UNMATCHED) continue;
    partners[vertex] = best;
    partners[best] = vertex;
    paired += 2;
  }
  return paired;
}

/** Pairs the vertices whose heaviest edges lead to the same vertex, and those that have no edge. */
function pairSiblings(graph: WeightedGraph, rules: MatchingRules, partners: Int32Array): void {
  const { vertices, firstEdge, neighbours, weights } = graph;
  const waitingAt = new Int32Array(vertices + 1).fill(UNMATCHED);
  for (let vertex = 0; vertex < vertices; vertex++) {
    if (partners[vertex] !== UNMATCHED) continue;
    let heaviest = firstEdge[vertex];
    for (let edge = heaviest; edge < firstEdge[vertex + 1]; edge++)
      if (weights[edge] > weights[heaviest]) heaviest = edge;
    const hub = heaviest < firstEdge[vertex + 1] ? neighbours[heaviest] : vertices;
    const other = waitingAt[hub];
    waitingAt[hub] = vertex;
    if (other === UNMATCHED || !mayPair(graph, rules, vertex, other)) continue;
    partners[vertex] = other;
    partners[other] = vertex;
    waitingAt[hub] = UNMATCHED;
  }
}

export function matchHeavyEdges(graph: WeightedGraph, rules: MatchingRules, random: Random): Matching {
  const { vertices } = graph;
  const partners = new Int32Array(vertices).fill(UNMATCHED);
  const paired = pairAlongEdges(graph, rules, partners, random);
  if (vertices - paired > MAX_UNMATCHED * vertices) pairSiblings(graph, rules, partners);
  const coarseOf = new Int32Array(vertices);
  let coarseVertices = 0;
  for (let vertex = 0; vertex < vertices; vertex++) {
    const partner = partners[vertex];
    coarseOf[vertex] = partner !== UNMATCHED && partner < vertex ? coarseOf[partner] : coarseVertices++;
  }
  return { coarseOf, coarseVertices };
}
