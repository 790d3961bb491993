/**
 * Builds a start by multilevel partitioning (Hendrickson and Leland, 1995): it coarsens the problem, assigns the coarse
 * nodes to zones, and then packs each zone. The first coarse level comes from zones and rules and not from a matching,
 * and is partitioned by simulated annealing. A coarse move takes a small part of the work of a full one, and no single
 * server's overload hides what it does to the links.
 *
 * In a dense application, moves of single nodes gather each community in one zone, but in an arbitrary one, and cannot
 * take it elsewhere. If the links or the rules do not suit that choice, `remap` adds a second level. It finds the
 * communities alone, and gives each a zone by annealing over exchanges, as for a quadratic assignment problem.
 */
import type { Random } from '../../util/random.js';
import { coarsen, type CoarseNode } from './coarsening.js';
import { findCommunities } from './communities.js';
import { NO_INDEX, type Placer } from './placer.js';
import type { SearchState } from './state.js';
import { drawAcceptedRise, temperatureAt, type TemperatureRange } from './temperatures.js';
import { ZoneAssignment } from './zone-assignment.js';

const MAX_SIZE = { zones: 300, componentsTimesZones: 10_000_000 };
const PARTITIONING = { first: 6, last: 0.2 };
/** Refinement starts cool enough to leave the communities where they are. */
const REFINEMENT = { first: 2, last: 0.2, sweeps: 50 };
/** The temperatures of exchanges are shares of the cost per zone. */
const EXCHANGES = { first: 0.3, last: 0.05, perZone: 100 };
/** With this chance a node goes to any of its zones, and otherwise to a neighbour's. */
const CHANCE_OF_JUMP = 0.15;
const SERVER_SAMPLES = 24;

export class ZonePartitioner {
  private readonly nodes: readonly CoarseNode[];
  /** The next `partition` goes on from this assignment. */
  private assignment: ZoneAssignment;

  static appliesTo({ instance: { network, problem }, graph }: SearchState): boolean {
    const zones = network.zones.length;
    if (zones > MAX_SIZE.zones || zones * problem.components.length > MAX_SIZE.componentsTimesZones)
      return false;
    return network.hasSites && graph.connectors.length > 0;
  }

  constructor(
    private readonly state: SearchState,
    private readonly placer: Placer,
    private readonly random: Random,
  ) {
    this.nodes = coarsen(state);
    const anywhere = this.nodes.map(({ zones }) => random.pick(zones));
    this.assignment = new ZoneAssignment(state, this.nodes, anywhere);
  }

  /** Anneals the nodes' zones. Each sweep tries one move for each node. */
  *partition(sweeps: number): Generator<void> {
    this.assignment = this.copyAssignment();
    yield* this.annealNodes(this.assignment, PARTITIONING, sweeps);
  }

  /** Tells whether the partition overloads a link, leaves a connector with no link, or breaks a rule. */
  get isViolated(): boolean {
    return this.copyAssignment().violation > 0;
  }

  /** Partitions anew from communities. It keeps the result, and returns true, only if that is better. */
  *remap(): Generator<void, boolean> {
    const { state, nodes, random } = this;
    const communities = yield* findCommunities(nodes, state.instance.network.zones.length, state, random);
    const trial = this.copyAssignment();
    const { cost, violation } = trial;
    yield* this.annealExchanges(trial, communities);
    yield* this.annealNodes(trial, REFINEMENT, REFINEMENT.sweeps);
    if (trial.cost >= cost || trial.violation >= violation) return false;
    this.assignment = trial;
    return true;
  }

  /** Places all replicas anew, the largest first. One with no candidate in its zone goes anywhere, for annealing to repair. */
  *packZones(): Generator<void> {
    const { state, placer, random } = this;
    const { replicas, instance } = state;
    yield* placer.clear();
    const components = this.nodes
      .flatMap(({ members }, node) =>
        members.map(({ index }) => ({ index, zone: this.assignment.zoneOf[node] })),
      )
      .sort((a, b) => replicas.relativeSize(b.index) - replicas.relativeSize(a.index));
    for (const { index, zone } of components) {
      for (let replica = replicas.firstItem[index]; replica < replicas.firstItem[index + 1]; replica++) {
        let server = placer.sampleByAffinity(index, SERVER_SAMPLES);
        if (server === NO_INDEX) server = placer.sampleZone(index, zone, SERVER_SAMPLES);
        placer.put(replica, server === NO_INDEX ? random.pick(instance.candidates[index].list) : server);
        state.commit();
        if (state.isDueToPause()) yield;
      }
    }
  }

  /** The copy has the state's present capacities, which a search may have changed. */
  private copyAssignment(): ZoneAssignment {
    return new ZoneAssignment(this.state, this.nodes, this.assignment.zoneOf);
  }

  private *annealNodes(assignment: ZoneAssignment, range: TemperatureRange, sweeps: number): Generator<void> {
    for (let sweep = 0; sweep < sweeps; sweep++) {
      const temperature = temperatureAt(range, sweep, sweeps);
      for (let node = 0; node < this.nodes.length; node++) {
        this.tryMove(assignment, node, temperature);
        if (this.state.isDueToPause()) yield;
      }
    }
  }

  private tryMove(assignment: ZoneAssignment, node: number, temperature: number): void {
    const { random } = this;
    const { zoneOf } = assignment;
    const { zones, edges } = this.nodes[node];
    const jumps = edges.length === 0 || random.chance(CHANCE_OF_JUMP);
    const to = jumps ? random.pick(zones) : zoneOf[edges[random.below(edges.length)].other];
    this.state.otherWork += 0.2;
    if (to === zoneOf[node] || !(jumps || zones.includes(to))) return;
    assignment.move(node, to);
    assignment.settle(drawAcceptedRise(random, temperature));
  }

  /** `inZone` has a community for each zone, and is permuted. A node that may not go with its community stays behind. */
  private *annealExchanges(assignment: ZoneAssignment, inZone: number[][]): Generator<void> {
    const { state, nodes, random } = this;
    const moveAll = (community: readonly number[], zone: number): void => {
      for (const node of community) if (nodes[node].zones.includes(zone)) assignment.move(node, zone);
    };
    inZone.forEach(moveAll);
    assignment.settle();
    const zones = inZone.length;
    const steps = EXCHANGES.perZone * zones;
    for (let step = 0; step < steps; step++) {
      const a = random.below(zones);
      const b = (a + 1 + random.below(zones - 1)) % zones;
      moveAll(inZone[a], b);
      moveAll(inZone[b], a);
      const temperature = (temperatureAt(EXCHANGES, step, steps) * assignment.cost) / zones;
      if (assignment.settle(drawAcceptedRise(random, temperature)))
        [inZone[a], inZone[b]] = [inZone[b], inZone[a]];
      if (state.isDueToPause()) yield;
    }
  }
}
