/**
 * Anneals a layout within a region (Kirkpatrick, Gelatt and Vecchi, 1983). Capacities, rules and limits may be violated
 * at a price. Each has its own weight, which rises while it is violated and falls while it holds, so that the search
 * keeps crossing the edge of the valid layouts: strategic oscillation (Glover, 1977).
 */
import type { Random } from '../../../util/random.js';
import type { PartitionLayout } from '../model/layout.js';
import { ReplicaGroups } from '../model/replica-groups.js';
import { CompoundMove } from './compound-move.js';
import { MoveProposer } from './move-proposer.js';
import { Region } from './region.js';

/** The weights and the temperature change once in an epoch, which has at least so many moves. */
const EPOCH = { minMoves: 40, movesPerGroup: 0.5, minPerRun: 100 };
/** No weight falls below `minTemperatures` times the temperature. */
const WEIGHT = { rise: 1.2, fall: 0.95, minTemperatures: 2, max: 1e6 };
/** After the cooling, weights only rise. That goes on for this share of the moves, and longer while any is violated. */
const QUENCH = { share: 0.05, maxExtraEpochs: 60, hardening: 1.25 };
/**
 * Under a limit on moves from an earlier plan, each costs this share of the limit's weight even within the limit, as with
 * a Lagrange multiplier. Otherwise replicas that gain nothing would use them all up.
 */
const PRICE_OF_MOVES = 1;
const MOVES_PER_PAUSE = 256;
const TOLERANCE = 1e-9;

export interface CoolingSchedule {
  readonly hottest: number;
  readonly coldest: number;
  readonly moves: number;
}

export class GroupAnnealer {
  readonly region: Region;
  private readonly move: CompoundMove;
  private readonly proposer: MoveProposer;
  /** This holds the best layout of a run, for the region's components only. */
  private readonly saved: ReplicaGroups;
  private savedValue = Infinity;
  /** Saving takes time, so a better layout is saved only after this many visits. */
  private saveAt = 0;
  /** A limit on what servers cost keeps its weight: once a further server is full, no single move would close it. */
  private readonly isHard: Uint8Array;
  private readonly maxWeight: number;

  constructor(
    private readonly layout: PartitionLayout,
    private readonly random: Random,
  ) {
    const { model, penalties } = layout;
    this.region = new Region(layout, random);
    this.move = new CompoundMove(layout);
    this.proposer = new MoveProposer(layout, this.region, this.move, random);
    this.saved = new ReplicaGroups(model);
    const heaviest = model.weights.reduce((a, b) => Math.max(a, b), 0) || 1;
    this.maxWeight = WEIGHT.max * heaviest;
    this.isHard = new Uint8Array(penalties.weights.length);
    penalties.weights.fill(heaviest);
    model.terms.forEach(({ servers }, term) => {
      if (term === 0 || !servers.perHost) return;
      this.isHard[layout.beforeLimits + term] = 1;
      penalties.weights[layout.beforeLimits + term] = this.maxWeight;
    });
  }

  /** Ends with the best valid layout that it has seen, which may be the one it began with. It may have seen none. */
  *anneal({ hottest, coldest, moves }: CoolingSchedule): Generator<void, void> {
    const { layout, region } = this;
    const forRegion = Math.min(EPOCH.movesPerGroup * region.groups, moves / EPOCH.minPerRun);
    const epochMoves = Math.ceil(Math.max(EPOCH.minMoves, forRegion, region.constraints.length / 4));
    const cooling = Math.ceil(moves / epochMoves);
    const epochs = Math.ceil(cooling * (1 + QUENCH.share));
    this.savedValue = Infinity;
    this.saveIfBest();
    for (let epoch = 0; epoch < epochs + (layout.isValid ? 0 : QUENCH.maxExtraEpochs); epoch++) {
      const temperature = hottest * (coldest / hottest) ** Math.min(1, epoch / cooling);
      // Otherwise an overload could pass from one server of low weight to the next.
      const hardening = layout.isValid ? 1 : QUENCH.hardening ** Math.max(0, epoch - epochs);
      this.adaptWeights(WEIGHT.minTemperatures * temperature * hardening, epoch < cooling ? WEIGHT.fall : 1);
      for (let left = epochMoves; left > 0; left -= MOVES_PER_PAUSE) {
        this.tryMoves(Math.min(left, MOVES_PER_PAUSE), epoch < cooling ? temperature : 0);
        yield;
      }
    }
    // An equal layout is kept, so that the search drifts along plateaus.
    const isWorse = !layout.isValid || layout.values[0] > this.savedValue * (1 + TOLERANCE / 1000);
    if (isWorse && this.savedValue < Infinity) layout.adopt(this.saved, region.components);
  }

  private tryMoves(count: number, temperature: number): void {
    const { layout, move, proposer, random } = this;
    const { amounts, weights } = layout.penalties;
    const { movesTerm } = layout.model;
    const price = movesTerm < 0 ? 0 : PRICE_OF_MOVES * weights[layout.beforeLimits + movesTerm];
    for (let tried = 0; tried < count; tried++) {
      if (!proposer.begin()) continue;
      // This is the Metropolis criterion, with the random number drawn first so that a move can be given up early.
      const threshold = -temperature * Math.log(1 - random.next());
      const relief = layout.isValid ? 0 : this.reliefOfSideConstraints();
      const allowed = threshold + relief - (price > 0 ? price * move.estimateMoves() : 0);
      if (move.flowCostChange > allowed && amounts[move.sources[0]] === 0 && move.estimate() > allowed)
        continue;
      proposer.makeRoom();
      const ofMoves = price > 0 ? price * move.estimateMoves() : 0;
      if (move.estimate() + ofMoves > threshold + relief) continue;
      if (move.apply() + ofMoves > threshold) move.undo();
      else if (layout.visits >= this.saveAt) this.saveIfBest();
    }
  }

  /** Returns the penalties that the move's estimate leaves out, and that its first transfer could end. */
  private reliefOfSideConstraints(): number {
    const { layout } = this;
    const { penalties } = layout;
    let relief = 0;
    for (let constraint = layout.beforeLimits + 1; constraint <= layout.protection; constraint++)
      relief += penalties.penaltyOf(constraint);
    for (const { constraint } of layout.rulesOf[this.move.components[0]])
      relief += penalties.penaltyOf(constraint);
    return relief;
  }

  private saveIfBest(): void {
    const { layout, region } = this;
    if (!layout.isValid || layout.values[0] >= this.savedValue * (1 - TOLERANCE)) return;
    this.saved.copyFrom(layout.placed, region.components);
    this.savedValue = layout.values[0];
    layout.visits += region.groups;
    this.saveAt = layout.visits + 4 * region.groups;
  }

  private adaptWeights(least: number, fall: number): void {
    const { layout, region, isHard } = this;
    const { weights, amounts, violated } = layout.penalties;
    for (const constraint of region.constraints)
      if (amounts[constraint] === 0 && isHard[constraint] === 0)
        weights[constraint] = Math.min(this.maxWeight, Math.max(least, weights[constraint] * fall));
    for (const constraint of violated)
      weights[constraint] = Math.min(this.maxWeight, Math.max(least, weights[constraint] * WEIGHT.rise));
    layout.visits += region.constraints.length / 2;
  }
}
