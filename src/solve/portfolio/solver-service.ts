/** The worker thread's side of the portfolio. It builds a task's 0-1 model once, and then answers requests about it. */
import type { Highs } from 'highs';
import type { Problem } from '../../model/problem.js';
import { Random } from '../../util/random.js';
import type { ParentPort } from '../../util/runtime.js';
import type { Backend, BackendName, BackendOptions, BackendResult } from '../backends/backend.js';
import { loadClingo } from '../backends/clingo.js';
import { createHighsBackend, loadHighsModule } from '../backends/highs.js';
import { scaleModel, type ScalingMethod } from '../backends/scaled-model.js';
import { findLpBounds } from '../bounds/lp-bounds.js';
import type { Goal } from '../core/goal.js';
import type { Instance } from '../core/instance.js';
import type { LinearCosts } from '../core/linear-costs.js';
import { linearCostsOf } from '../core/objective-costs.js';
import type { Solution } from '../core/solution.js';
import { formulate, type Formulation, type ModelGoal } from '../formulation/formulate.js';
import { LnsNeighbourhood } from '../formulation/lns-neighbourhood.js';
import type { SumExpression } from '../formulation/objective-expression.js';
import { requireImprovement } from '../formulation/objective-rows.js';
import { FeasibilitySearch } from '../local-search/feasibility-search.js';
import { type SearchTurn, SecondSearch } from '../optimise/second-search.js';
import { narrowByDistance } from '../presolve/distance-filter.js';
import { presolve } from '../presolve/presolve.js';
import { Refutation } from '../presolve/refutation.js';

export interface SolverTask extends ModelGoal {
  readonly problem: Problem;
  readonly goal: Goal;
}

export type SolverJob =
  /** Solves the whole model, for any plan or, with `below`, for the best plan that has a lower value. */
  | { readonly kind: 'whole'; readonly below?: number }
  /** Takes one step of large neighbourhood search from `solution`. It proves nothing about the whole problem. */
  | { readonly kind: 'lns'; readonly below: number; readonly solution: Solution; readonly size: number }
  /** Finds a bound from the LP relaxations, and may stop once that reaches `below`. */
  | { readonly kind: 'relax'; readonly below: number };

interface SolverRequest extends BackendOptions {
  readonly solver: BackendName;
  readonly job: SolverJob;
}

/** Resumes the thread's own local search for a first plan. */
interface SearchRequest {
  readonly search: { readonly seed: number; readonly work: number };
}

/** Resumes the thread's own local search for a better plan. */
interface ImprovementRequest {
  readonly improve: SearchTurn;
}

/** `task` is absent where it is that of the last request. */
export type WorkerRequest = (SolverRequest | SearchRequest | ImprovementRequest) & {
  readonly task?: SolverTask;
};

/** A worker sends these while it is still at work on a request. */
export interface WorkerUpdate {
  readonly kind: 'update';
  readonly solution?: Solution;
  /** This is a proven lower bound on the task's objective. */
  readonly bound?: number;
}

export type WorkerReply =
  | { readonly kind: 'plan'; readonly solution: Solution }
  /** The thread's own search has found a better plan, which has this value. */
  | { readonly kind: 'improved'; readonly solution: Solution; readonly value: number }
  /** `none` says that the job's model has no solution, and `open` that the work ended without an answer. */
  | { readonly kind: 'none' | 'open' }
  /** Presolve has proven that the problem has no plan. */
  | { readonly kind: 'refuted'; readonly reason: string }
  | { readonly kind: 'failed'; readonly cause: string };

type SendUpdate = (update: WorkerUpdate) => void;

type BoundedFormulation = Formulation & { readonly underestimate?: SumExpression };

interface TaskState {
  readonly task: SolverTask;
  readonly instance: Instance;
  wholeModel?: BoundedFormulation;
  search?: FeasibilitySearch;
  secondSearch?: SecondSearch;
  scaling: ScalingMethod;
}

/** Answers the parent thread's requests for as long as this thread lives. */
export function serveSolverRequests(parent: ParentPort): void {
  const post = (message: WorkerReply | WorkerUpdate): void => parent.post(message);
  const service = new SolverService(post);
  parent.listen((request: WorkerRequest) => void service.answer(request).then(post));
}

class SolverService {
  private clingo?: Backend;
  private highs?: Highs;
  private current?: TaskState;

  constructor(private readonly sendUpdate: SendUpdate) {}

  async answer(request: WorkerRequest): Promise<WorkerReply> {
    try {
      const { task } = request;
      if (task) {
        const instance = narrowByDistance(presolve(task.problem, task.goal));
        this.current = { task, instance, scaling: 'loosen' };
      }
      if (!this.current) throw new Error('it was given no problem');
      if ('search' in request) return resumeSearch(this.current, request);
      if ('improve' in request) return resumeImproving(this.current, request.improve, this.sendUpdate);
      return await this.runJob(this.current, request);
    } catch (error) {
      if (error instanceof Refutation) return { kind: 'refuted', reason: error.message };
      return { kind: 'failed', cause: error instanceof Error ? error.message : String(error) };
    }
  }

  private async runJob(current: TaskState, request: SolverRequest): Promise<WorkerReply> {
    const { sendUpdate } = this;
    const { task, instance } = current;
    const { job, seed } = request;
    const costs = (): LinearCosts => {
      if (!task.objective) throw new Error('it was given no objective');
      return linearCostsOf(task.objective, task.problem, task.goal.earlier);
    };
    if (job.kind === 'relax') {
      const highs = (this.highs ??= await loadHighsModule());
      findLpBounds(highs, instance, costs(), job.below, request.effort, (bound) =>
        sendUpdate({ kind: 'update', bound }),
      );
      return { kind: 'open' };
    }
    const solver =
      request.solver === 'clingo'
        ? (this.clingo ??= await loadClingo())
        : createHighsBackend((this.highs ??= await loadHighsModule()), job.kind === 'whole');
    if (job.kind === 'whole') {
      if (!current.wholeModel) {
        const formulation = formulate(instance, task);
        current.wholeModel = { ...formulation, underestimate: formulation.addRedundantConstraints() };
      }
      return solve(current, current.wholeModel, solver, request, sendUpdate);
    }
    const neighbourhood = new LnsNeighbourhood(instance, job.solution, costs(), job.size, new Random(seed));
    // A bound on the neighbourhood is no bound on the problem.
    const sendPlansOnly: SendUpdate = ({ solution }) => {
      if (solution) sendUpdate({ kind: 'update', solution });
    };
    const formulation = formulate(instance, task, neighbourhood);
    return solve({ scaling: 'loosen' }, formulation, solver, request, sendPlansOnly);
  }
}

function resumeSearch(current: TaskState, { search: { seed, work } }: SearchRequest): WorkerReply {
  const search = (current.search ??= new FeasibilitySearch(current.instance, seed, 1));
  for (const end = search.work + work; search.work < end;) {
    const solution = search.advance();
    if (solution) return { kind: 'plan', solution };
  }
  return { kind: 'open' };
}

function resumeImproving(current: TaskState, turn: SearchTurn, sendUpdate: SendUpdate): WorkerReply {
  const { objective, limits } = current.task;
  if (!objective) throw new Error('it was given no objective');
  current.secondSearch ??= new SecondSearch(current.instance, objective, limits, turn, (bound) =>
    sendUpdate({ kind: 'update', bound }),
  );
  const found = current.secondSearch.takeTurn(turn);
  return found ? { kind: 'improved', ...found } : { kind: 'open' };
}

/**
 * Solves the model, and checks each solution in exact arithmetic. If a solution of the loosened rows fails that check,
 * `state.scaling` changes to the exact method, for this request and all later ones.
 */
function solve(
  state: Pick<TaskState, 'scaling'>,
  formulation: BoundedFormulation,
  solver: Backend,
  request: SolverRequest,
  sendUpdate: SendUpdate,
): WorkerReply {
  const { expression, underestimate } = formulation;
  const { below } = request.job;
  const { model, objective, toBound } =
    expression && below !== undefined
      ? requireImprovement(formulation.model, expression, below, underestimate)
      : { model: formulation.model };
  const solutionOf = ({ values }: BackendResult): Solution | undefined =>
    values && model.isSatisfiedBy(values) ? formulation.decode(values) : undefined;

  for (;;) {
    const scaled = scaleModel(model, state.scaling);
    const result = model.isContradictory
      ? { bound: Infinity }
      : solver(scaled, request, objective, (early) =>
          sendUpdate({ kind: 'update', solution: solutionOf(early), bound: toBound?.(early.bound) }),
        );
    if (toBound) sendUpdate({ kind: 'update', bound: toBound(result.bound) });
    if (!result.values) return { kind: result.bound === Infinity ? 'none' : 'open' };
    const solution = solutionOf(result);
    if (solution) return { kind: 'plan', solution };
    if (!scaled.isLoosened) throw new Error('its answer holds only within its tolerances');
    state.scaling = 'split';
  }
}
