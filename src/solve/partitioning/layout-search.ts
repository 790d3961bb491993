/**
 * Improves a valid layout by three operators, which share the work in favour of whichever is gaining:
 *   multilevel partitioning   finds the shape of a large graph, which no sequence of small moves would
 *   annealing everything      settles how a graph of middle size is divided, in ever longer runs
 *   annealing a region        solves a few servers anew, so that a gain in one place is not lost in another
 */
import { range, sumOf } from '../../util/collections.js';
import type { Random } from '../../util/random.js';
import { GroupAnnealer } from './annealing/group-annealer.js';
import type { PartitionLayout } from './model/layout.js';
import { ReplicaGroups } from './model/replica-groups.js';
import { ChunkGraph } from './multilevel/chunk-graph.js';
import { PartitionEvolution } from './multilevel/evolution.js';

/** Temperatures are shares of the weight of a heavy edge, and a run ends at `coldest` times that of a light one. */
const TEMPERATURE = { min: 0.03, max: 1, whole: 0.5, polish: 0.3, coldest: 0.15 };
/** A sweep is one move for each group. */
const SWEEPS = { first: 20, growth: 3, polish: 20, minInRegion: 30, maxInRegion: 300 };
const VISITS_PER_MOVE = 20;
const REGION_SERVERS = { min: 2, max: 16 };
/**
 * The operators that gain share 1, on top of a base share for each. That is highest for multilevel partitioning with
 * many components on a server, for annealing everything with few components, and for regions with few on a server.
 */
const BASE_SHARE = { min: 0.07, max: 1, manyPerServer: 200, fewComponents: 1_000, fewPerServer: 10 };
/** A region with many groups gets fewer sweeps, and is heated less. */
const MAX_MOVES_IN_REGION = 100_000;
/** What was done when a share of the work so far had been done counts for that share to this power. */
const FADING = 4;
const TOLERANCE = 1e-9;

interface Operator {
  readonly run: () => Generator<void, void>;
  readonly baseShare: number;
  /** Estimates the work of its next run, which is paid for beforehand. */
  readonly expectedVisits: () => number;
  /** This is its work so far, divided by the shares that it had. */
  used: number;
  /** These two are its recent gain and work. Older ones count for less. */
  gain: number;
  visits: number;
}

export class LayoutSearch {
  readonly components: readonly number[];
  private readonly annealer: GroupAnnealer;
  private readonly operators: Operator[] = [];
  private readonly spare: ReplicaGroups;
  private readonly proposed: ReplicaGroups;
  private hasRun = false;
  private wholeSweeps = SWEEPS.first;
  /** The evolution has seen the layout that had this value. */
  private valueInEvolution = Infinity;

  constructor(
    private readonly layout: PartitionLayout,
    private readonly random: Random,
  ) {
    const { model } = layout;
    this.components = range(model.components).filter((component) => model.replicasOf(component) > 0);
    this.annealer = new GroupAnnealer(layout, random);
    this.spare = new ReplicaGroups(model);
    this.proposed = new ReplicaGroups(model);
    const add = (run: Operator['run'], baseShare: number, expectedVisits: () => number): void => {
      const share = Math.max(BASE_SHARE.min, Math.min(BASE_SHARE.max, baseShare));
      this.operators.push({ run, baseShare: share, expectedVisits, used: 0, gain: 0, visits: 1 });
    };
    const perServer = this.components.length / layout.replicasOn.filter(Boolean).length;
    const chunks = ChunkGraph.build(layout);
    if (chunks) {
      const evolution = new PartitionEvolution(chunks.graph, chunks.blocks, random, layout);
      const partition = (): Generator<void, void> => this.partitionOnLevels(chunks, evolution);
      add(partition, perServer / BASE_SHARE.manyPerServer, () => 0);
    }
    const visitsOfWhole = (): number =>
      VISITS_PER_MOVE * this.wholeSweeps * sumOf(layout.placed.onServer, ({ length }) => length);
    add(() => this.annealEverything(), BASE_SHARE.fewComponents / this.components.length, visitsOfWhole);
    const visitsOfRegion = VISITS_PER_MOVE * SWEEPS.minInRegion * REGION_SERVERS.min * perServer;
    add(
      () => this.annealRegion(),
      BASE_SHARE.fewPerServer / perServer,
      () => visitsOfRegion,
    );
  }

  /** Estimates the work of the next step. */
  get expectedVisits(): number {
    return this.nextOperator().expectedVisits();
  }

  /** Applies one operator. A valid layout stays valid, and gets no worse. */
  *step(): Generator<void, void> {
    const { layout, operators } = this;
    const next = this.nextOperator();
    const [visitsBefore, valueBefore] = [layout.visits, layout.values[0]];
    yield* next.run();
    const visits = ++layout.visits - visitsBefore;
    const kept = (visitsBefore / layout.visits) ** FADING;
    for (const each of operators) [each.gain, each.visits] = [kept * each.gain, kept * each.visits];
    // The first run of all gains much whichever operator makes it, so that says nothing.
    if (this.hasRun && layout.values[0] < valueBefore * (1 - TOLERANCE))
      next.gain += valueBefore - layout.values[0];
    this.hasRun = true;
    next.visits += visits;
    next.used += visits / this.shareOf(next);
  }

  /** Anneals everything briefly and at a low temperature, which mends an invalid layout and changes little else. */
  *polish(): Generator<void, void> {
    this.annealer.region.choose(Infinity);
    yield* this.anneal(SWEEPS.polish, ({ light }) => TEMPERATURE.polish * light);
  }

  private shareOf(operator: Operator): number {
    const rateOf = ({ gain, visits }: Operator): number => (gain > 0 ? gain / visits : 0);
    return operator.baseShare + rateOf(operator) / (sumOf(this.operators, rateOf) || 1);
  }

  private nextOperator(): Operator {
    const dueAt = (each: Operator): number => each.used + each.expectedVisits() / this.shareOf(each);
    return this.operators.reduce((first, each) => (dueAt(each) < dueAt(first) ? each : first));
  }

  private *partitionOnLevels(chunks: ChunkGraph, evolution: PartitionEvolution): Generator<void, void> {
    const { layout, spare, proposed, components } = this;
    const value = layout.values[0];
    if (value < this.valueInEvolution * (1 - TOLERANCE)) evolution.admit(chunks.readLayout());
    this.valueInEvolution = value;
    const child = yield* evolution.breed();
    if (!child) return;
    spare.copyFrom(layout.placed, components);
    chunks.writeGroups(child, proposed);
    layout.adopt(proposed, components);
    yield;
    const overloaded = layout.overloadedChannels();
    if (!layout.isValid && layout.values[0] < value) yield* this.polish();
    if (layout.isValid && layout.values[0] <= value) return;
    layout.adopt(spare, components);
    if (overloaded.size === 0) return;
    chunks.lengthenPathsOf(overloaded);
    evolution.rerate();
  }

  private *annealEverything(): Generator<void, void> {
    const sweeps = this.wholeSweeps;
    this.wholeSweeps *= SWEEPS.growth;
    this.annealer.region.choose(Infinity);
    yield* this.anneal(sweeps, ({ heavy }) => TEMPERATURE.whole * heavy);
  }

  private *annealRegion(): Generator<void, void> {
    const { region } = this.annealer;
    const between = (min: number, max: number): number => min * (max / min) ** this.random.next();
    region.choose(Math.floor(between(REGION_SERVERS.min, REGION_SERVERS.max + 1)));
    const wanted = between(SWEEPS.minInRegion, SWEEPS.maxInRegion);
    const sweeps = Math.min(wanted, Math.max(SWEEPS.polish, MAX_MOVES_IN_REGION / region.groups));
    const hottest = sweeps < SWEEPS.minInRegion ? TEMPERATURE.whole : TEMPERATURE.max;
    yield* this.anneal(sweeps, ({ heavy }) => between(TEMPERATURE.min, hottest) * heavy);
  }

  /** Anneals the region that has been chosen. */
  private *anneal(
    sweeps: number,
    hottestFor: (weights: { light: number; heavy: number }) => number,
  ): Generator<void, void> {
    const { region } = this.annealer;
    const weights = region.sampleWeights();
    if (!weights) return;
    const hottest = hottestFor(weights);
    const coldest = Math.min(hottest, TEMPERATURE.coldest * weights.light);
    yield* this.annealer.anneal({ hottest, coldest, moves: sweeps * region.groups });
  }
}
