/** Defines what a local-search method that improves a plan must provide. `method-selector.ts` lists the methods. */
import type { Random } from '../../util/random.js';
import type { Annealer } from '../local-search/annealer.js';
import type { SearchState } from '../local-search/state.js';
import type { BestKnown } from './best-known.js';
import type { ObjectiveStage } from './stage.js';

/** A method sees this much of a stage, so that it can run on any thread. */
export type SearchStage = Pick<
  ObjectiveStage,
  | 'instance'
  | 'objective'
  | 'costs'
  | 'limits'
  | 'relaxation'
  | 'value'
  | 'solution'
  | 'bound'
  | 'raiseBound'
  | 'goodEnough'
  | 'countsMoves'
>;

/** Each method has its own `state` and `annealer`. The rest is shared by all methods. */
export interface SearchContext {
  readonly stage: SearchStage;
  readonly state: SearchState;
  readonly annealer: Annealer;
  readonly best: BestKnown;
  readonly random: Random;
}

export interface ImprovementMethod {
  readonly name: string;
  appliesTo(stage: SearchStage): boolean;
  /** Returns the method's share of the work, relative to the other methods. The usual share is 1. */
  share(stage: SearchStage): number;
  /** If this is set, the method keeps a share above 1 only as far as the recent gains are its own. */
  readonly mustEarnShare?: true;
  /**
   * Runs for ever, unless it finds that it cannot help, and yields whenever `state.isDueToPause()`. The state is empty at first. A method loads plans from
   * `best`, and proposes better ones to it.
   */
  steps(context: SearchContext): Generator<void, void>;
}
