/** Assigns the exact solvers to worker threads, and drops a solver that fails. */
import { BACKEND_NAMES, BACKEND_TITLES, type BackendName } from '../backends/backend.js';
import type { Run } from '../core/run.js';
import type { SearchTurn } from '../optimise/second-search.js';
import type { Portfolio } from './portfolio.js';
import { openSolverChannel, type SolverChannel } from './solver-channel.js';
import type { SolverJob, SolverTask, WorkerReply, WorkerRequest, WorkerUpdate } from './solver-service.js';

/** A solver gets this much effort in a turn of scale 1. */
const BASE_EFFORT = { clingo: 10_000, highs: 500 };

/** The exact solvers that a run may use. One that fails is dropped for the rest of it. */
export class ExactBackends {
  available: readonly BackendName[];
  /** Each failure is described here in a sentence. */
  readonly failures: string[] = [];

  constructor(private readonly run: Run) {
    const { engine, solver } = run.options;
    this.available = engine === 'search' ? [] : solver ? [solver] : BACKEND_NAMES;
  }

  drop(solver: BackendName, cause: string): void {
    this.available = this.available.filter((other) => other !== solver);
    this.reportFailure(BACKEND_TITLES[solver], cause);
  }

  reportFailure(engine: string, cause: string): void {
    const message = `${engine} failed: ${cause}.`;
    this.failures.push(message);
    this.run.onWarning?.({ message });
  }

  /** Gives each solver a thread of its own if the run has enough of them, and otherwise one thread to all. */
  createThreads(task: SolverTask, portfolio: Portfolio): SolverThread[] {
    const { options, runtime } = this.run;
    const { engine, threads = runtime.cores } = options;
    const { available } = this;
    const hasThreadForEach = (engine === 'exact' ? threads : threads - 1) >= available.length;
    return (hasThreadForEach ? available.map((solver) => [solver]) : [available]).map(
      (assigned) => new SolverThread(task, assigned, this, portfolio),
    );
  }
}

/** One worker thread, in which solvers and a search run one after another. */
export class SolverThread {
  hasSearchFailed = false;
  private channel?: SolverChannel;

  constructor(
    private readonly task: SolverTask,
    private readonly assigned: readonly BackendName[],
    private readonly backends: ExactBackends,
    private readonly portfolio: Portfolio,
  ) {
    portfolio.onEnd(() => this.close());
  }

  get solvers(): readonly BackendName[] {
    return this.assigned.filter((solver) => this.backends.available.includes(solver));
  }

  /**
   * Gives a solver `scale` times its base effort. `turn` varies the seed. After the portfolio's end, the
   * reply is `open`.
   */
  async runJob(
    solver: BackendName,
    job: SolverJob,
    scale: number,
    turn: number,
    onUpdate?: (update: WorkerUpdate) => void,
  ): Promise<WorkerReply> {
    if (!this.solvers.includes(solver)) return { kind: 'open' };
    const seed = (Math.abs(this.portfolio.run.options.seed ?? 1) + turn) % 2 ** 31;
    const effort = Math.ceil(BASE_EFFORT[solver] * scale);
    const reply = await this.send({ solver, job, effort, seed }, solver, onUpdate);
    if (reply.kind === 'failed') this.backends.drop(solver, reply.cause);
    return reply;
  }

  /** Resumes the thread's own local search for a first plan. */
  search(seed: number, work: number): Promise<WorkerReply> {
    return this.resumeSearch({ search: { seed, work } });
  }

  /** Resumes the thread's own local search for a better plan. */
  improve(turn: SearchTurn, onUpdate: (update: WorkerUpdate) => void): Promise<WorkerReply> {
    return this.resumeSearch({ improve: turn }, onUpdate);
  }

  /** The reply is `open` at once if a search has failed before. */
  private async resumeSearch(
    request: WorkerRequest,
    onUpdate?: (update: WorkerUpdate) => void,
  ): Promise<WorkerReply> {
    if (this.hasSearchFailed) return { kind: 'open' };
    const reply = await this.send(request, 'a second search', onUpdate);
    if (reply.kind !== 'failed') return reply;
    this.hasSearchFailed = true;
    this.backends.reportFailure('A second search', reply.cause);
    return reply;
  }

  private async send(
    request: WorkerRequest,
    name: string,
    onUpdate?: (update: WorkerUpdate) => void,
  ): Promise<WorkerReply> {
    const { portfolio } = this;
    if (portfolio.isOver()) return { kind: 'open' };
    const task = this.channel ? undefined : this.task;
    const channel = (this.channel ??= openSolverChannel(portfolio.run.runtime));
    portfolio.running.add(name);
    const reply = await channel.request({ ...request, task }, onUpdate);
    portfolio.running.delete(name);
    if (reply.kind === 'failed') this.close();
    return reply;
  }

  private close(): void {
    this.channel?.close();
    this.channel = undefined;
  }
}
