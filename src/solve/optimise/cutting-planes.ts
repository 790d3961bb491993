/** Raises the bound on cuts. It takes its turns among the methods that improve a plan, and so gets a set share of the work. */
import { risingBound } from '../bounds/counting.js';
import { mayHaveCuts } from '../bounds/guest-costs.js';
import { boundRounder } from '../bounds/rounding.js';
import { GRAPH_PARTITIONING } from '../partitioning/graph-partitioning.js';
import type { ImprovementMethod, SearchContext, SearchStage } from './improvement-method.js';
import { ObjectiveStage } from './stage.js';

/** The bound gets this much work for each step of the search. */
const SHARE = 0.1;
/** Annealing and tightening have these shares together. */
const GENERAL_SHARES = 2;
/** This many steps of the bound take about as long as one step of the search. */
const STEPS_PER_SEARCH_STEP = 10;
/** Setting the bound up takes about this many steps of the search for each connector. */
const SETUP_PER_CONNECTOR = 2;
/** A turn takes about a millisecond. */
const STEPS_PER_TURN = 25_000;
/** The bound is worked out after this many steps for each connector, and again whenever the steps have grown so much. */
const EVALUATION = { firstPerConnector: 40, growth: 1.4 };
/** The bound gains little after this many steps, which take some seconds. */
const MAX_STEPS = 100_000_000;

/** A search on another thread has no bound to raise, and a run with a fixed effort wants a plan and no proof. */
const wantsBound = (stage: SearchStage): stage is ObjectiveStage =>
  stage instanceof ObjectiveStage && stage.reportsBound && stage.portfolio.run.maxWork === undefined;

function* raiseCutBound({ stage, state }: SearchContext): Generator<void, void> {
  if (!wantsBound(stage)) return;
  const { instance, costs, relaxation } = stage;
  const connectors = instance.problem.connectors.length;
  // The setup is counted before it is done, so that the search goes first.
  state.otherWork += SETUP_PER_CONNECTOR * connectors;
  yield;
  const bound = risingBound(instance, costs, relaxation);
  const roundUp = boundRounder(instance.problem, costs);
  let evaluateAt = EVALUATION.firstPerConnector * connectors;
  for (const { cuts } = bound; !cuts.isFinished && cuts.work < MAX_STEPS;) {
    const before = cuts.work;
    cuts.advance(STEPS_PER_TURN);
    if (cuts.work >= evaluateAt) {
      cuts.evaluate();
      evaluateAt = EVALUATION.growth * cuts.work;
    }
    state.otherWork += Math.ceil((cuts.work - before) / STEPS_PER_SEARCH_STEP);
    stage.raiseBound(roundUp(bound.value()));
    yield;
  }
}

export const CUTTING_PLANES: ImprovementMethod = {
  name: 'cutting planes',
  appliesTo: (stage) => wantsBound(stage) && mayHaveCuts(stage.instance, stage.costs),
  share: (stage) =>
    SHARE * (GENERAL_SHARES + (GRAPH_PARTITIONING.appliesTo(stage) ? GRAPH_PARTITIONING.share(stage) : 0)),
  steps: raiseCutBound,
};
