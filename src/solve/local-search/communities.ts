/**
 * Finds the communities of the coarse problem: parts with many connectors within them and few between them. It
 * maximises modularity (Newman and Girvan, 2004) by simulated annealing, and knows nothing of servers or links.
 */
import { getOrCreate, range, sumOf } from '../../util/collections.js';
import type { Random } from '../../util/random.js';
import type { CoarseNode } from './coarsening.js';
import type { SearchState } from './state.js';
import { drawAcceptedRise, temperatureAt } from './temperatures.js';

/** The temperatures are in typical edges. */
const TEMPERATURE = { first: 1.5, last: 0.3 };
const SWEEPS = 200;
/** This share of an edge's weight comes from its bandwidth, and the rest is the same for all edges. */
const SHARE_OF_BANDWIDTH = 0.2;
/** Modularity's resolution is this times the number of communities. With less, some stay merged and others empty. */
const RESOLUTION = 0.45;
/** With this chance a node goes to any community, and otherwise to a neighbour's. */
const CHANCE_OF_JUMP = 0.1;
const WORK_PER_EDGE = 0.03;

interface WeightedEdge {
  readonly other: number;
  readonly weight: number;
}

/** An edge's bandwidth is its least size on any link. */
function weightedEdgesOf(nodes: readonly CoarseNode[]): WeightedEdge[][] {
  const weights = new Map<readonly number[], number>();
  const weightOf = (sizes: readonly number[]): number => {
    const least = sizes.reduce((a, b) => (b >= 0 && (a < 0 || b < a) ? b : a), -1);
    return 1 + SHARE_OF_BANDWIDTH * (Math.max(0, least) - 1);
  };
  return nodes.map(({ edges }, node) =>
    edges
      .filter(({ other }) => other !== node)
      .map(({ other, sizes }) => ({ other, weight: getOrCreate(weights, sizes, () => weightOf(sizes)) })),
  );
}

/** Returns the nodes of each of `count` communities, some of which may be empty. */
export function* findCommunities(
  nodes: readonly CoarseNode[],
  count: number,
  state: SearchState,
  random: Random,
): Generator<void, number[][]> {
  const edgesOf = weightedEdgesOf(nodes);
  const degrees = edgesOf.map((edges) => sumOf(edges, ({ weight }) => weight));
  const total = sumOf(degrees, (degree) => degree);
  const communityOf = nodes.map(() => random.below(count));
  const volumes = new Float64Array(count);
  communityOf.forEach((community, node) => (volumes[community] += degrees[node]));

  const tryMove = (node: number, temperature: number): void => {
    const edges = edgesOf[node];
    const degree = degrees[node];
    const from = communityOf[node];
    const jumps = edges.length === 0 || random.chance(CHANCE_OF_JUMP);
    const to = jumps ? random.below(count) : communityOf[edges[random.below(edges.length)].other];
    state.otherWork += 0.2;
    if (to === from) return;
    let loss =
      degree === 0 ? 0 : (RESOLUTION * count * degree * (volumes[to] - volumes[from] + degree)) / total;
    for (const { other, weight } of edges) {
      if (communityOf[other] === from) loss += weight;
      else if (communityOf[other] === to) loss -= weight;
    }
    state.otherWork += WORK_PER_EDGE * edges.length;
    if (loss > drawAcceptedRise(random, temperature)) return;
    communityOf[node] = to;
    volumes[from] -= degree;
    volumes[to] += degree;
  };
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const temperature = temperatureAt(TEMPERATURE, sweep, SWEEPS);
    for (let node = 0; node < nodes.length; node++) {
      tryMove(node, temperature);
      if (state.isDueToPause()) yield;
    }
  }
  const communities = range(count).map((): number[] => []);
  communityOf.forEach((community, node) => communities[community].push(node));
  return communities;
}
