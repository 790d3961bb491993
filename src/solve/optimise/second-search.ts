/**
 * Runs a second search for a better plan on a worker thread. It has a seed of its own, and after each turn it and the
 * main search pass each other their best plan, as in an island model (Cohoon and others, 1987). Only the main thread
 * checks plans.
 */
import type { Objective } from '../../model/objectives.js';
import { type PackingRelaxation, relaxToPacking } from '../bounds/packing-relaxation.js';
import type { ObjectiveLimit } from '../core/goal.js';
import type { Instance } from '../core/instance.js';
import type { LinearCosts } from '../core/linear-costs.js';
import { linearCostsOf } from '../core/objective-costs.js';
import type { Solution } from '../core/solution.js';
import type { ValuedSolution } from './best-known.js';
import type { SearchStage } from './improvement-method.js';
import { MethodSelector } from './method-selector.js';

/** This tells the second search how far the main one has come, and how much work to do. */
export interface SearchTurn extends Pick<SearchStage, 'bound' | 'goodEnough' | 'countsMoves'> {
  readonly seed: number;
  readonly work: number;
  /** It is absent if the second search has a plan that is as good. */
  readonly best?: ValuedSolution;
}

/** Stands in for the main thread's stage, from what the turns have told of it. */
class RemoteStage implements SearchStage {
  readonly costs: LinearCosts;
  readonly relaxation?: PackingRelaxation;

  constructor(
    readonly instance: Instance,
    readonly objective: Objective,
    readonly limits: readonly ObjectiveLimit[],
    public turn: SearchTurn,
    public best: ValuedSolution,
    readonly raiseBound: (bound: number) => void,
  ) {
    this.costs = linearCostsOf(objective, instance.problem, instance.goal.earlier);
    this.relaxation = relaxToPacking(instance, this.costs);
  }

  get value(): number {
    return this.best.value;
  }

  get solution(): Solution {
    return this.best.solution;
  }

  get bound(): number {
    return this.turn.bound;
  }

  get goodEnough(): number {
    return this.turn.goodEnough;
  }

  get countsMoves(): boolean {
    return this.turn.countsMoves;
  }
}

export class SecondSearch {
  private readonly stage: RemoteStage;
  private readonly selector: MethodSelector;

  constructor(
    instance: Instance,
    objective: Objective,
    limits: readonly ObjectiveLimit[],
    first: SearchTurn,
    onBound: (bound: number) => void,
  ) {
    if (!first.best) throw new Error('it was given no plan to improve');
    this.stage = new RemoteStage(instance, objective, limits, first, first.best, onBound);
    this.selector = new MethodSelector(this.stage, first.seed, (found) => (this.stage.best = found));
  }

  /** Returns the best plan, if the turn has found it. */
  takeTurn(turn: SearchTurn): ValuedSolution | undefined {
    const { stage, selector } = this;
    stage.turn = turn;
    if (turn.best && turn.best.value < stage.value) stage.best = turn.best;
    const before = stage.best;
    for (const end = selector.work + turn.work; selector.work < end && stage.value > turn.goodEnough;)
      selector.advance();
    selector.offerBest();
    return stage.best === before ? undefined : stage.best;
  }
}
