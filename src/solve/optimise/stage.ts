import type { Objective } from '../../model/objectives.js';
import { type PackingRelaxation, relaxToPacking } from '../bounds/packing-relaxation.js';
import type { ObjectiveLimit } from '../core/goal.js';
import type { Incumbent } from '../core/incumbent.js';
import type { Instance } from '../core/instance.js';
import type { LinearCosts } from '../core/linear-costs.js';
import { linearCostsOf } from '../core/objective-costs.js';
import type { Solution } from '../core/solution.js';
import type { Portfolio } from '../portfolio/portfolio.js';
import { routeFreeConnectors } from '../postsolve/write-plan.js';

/**
 * Gives the search and the exact solvers one objective of the lexicographic order, with its best value and its bound.
 * It ends the portfolio once there is nothing more to do for that objective.
 */
export class ObjectiveStage {
  readonly objective: Objective;
  readonly costs: LinearCosts;
  /** These are the goal's limits, and the values that the earlier objectives have reached. */
  readonly limits: readonly ObjectiveLimit[];
  /** It is absent where it would be too large. */
  readonly relaxation?: PackingRelaxation;

  constructor(
    readonly instance: Instance,
    private readonly incumbent: Incumbent,
    private readonly rank: number,
    readonly portfolio: Portfolio,
  ) {
    this.objective = incumbent.ranked[rank];
    this.costs = linearCostsOf(this.objective, instance.problem, instance.goal.earlier);
    this.limits = incumbent.limitsAt(rank);
    this.relaxation = relaxToPacking(instance, this.costs);
  }

  get value(): number {
    return this.incumbent.valueAt(this.rank);
  }

  get bound(): number {
    return this.incumbent.boundAt(this.rank);
  }

  /** This is false for a tie-breaker, whose bound nobody sees. */
  get reportsBound(): boolean {
    return this.rank < this.instance.goal.objectives.length;
  }

  /** Tells whether the objective or a limit counts moves. A plan that is built afresh is then of no use. */
  get countsMoves(): boolean {
    return [this, ...this.limits].some(({ objective }) => objective.kind === 'moves');
  }

  /** A plan with this value would be within the requested gap, and so end the stage. */
  get goodEnough(): number {
    return (this.bound / (1 - (this.portfolio.run.options.gap ?? 0))) * (1 + 1e-9);
  }

  get solution(): Solution {
    const { best } = this.incumbent;
    if (!best) throw new Error('there is no plan to improve');
    return best.solution;
  }

  offer(solution: Solution): void {
    const decidedAt = this.incumbent.offer(this.instance, routeFreeConnectors(this.instance, solution));
    // A gain at an earlier rank leaves the limits out of date.
    if ((decidedAt ?? Infinity) < this.rank || this.incumbent.isSettled(this.rank))
      this.portfolio.end({ kind: 'settled' });
  }

  raiseBound(bound: number): void {
    this.incumbent.raiseBound(this.rank, bound);
    if (this.incumbent.isSettled(this.rank)) this.portfolio.end({ kind: 'settled' });
  }
}
