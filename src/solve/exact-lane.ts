import type { Channel } from './exact/channel.js';
import type { Job, News, Reply, Task } from './exact/service.js';
import { SOLVER_NAMES, SOLVER_TITLES, type SolverName } from './exact/solver.js';
import type { Race, Run } from './race.js';

/** A solver's effort in the first round, where solvers take turns. */
const FIRST_EFFORT = { clingo: 10_000, highs: 500 };

/** The exact solvers that a run may use. One that fails is dropped for the rest of it. */
export class Solvers {
  available: readonly SolverName[];
  /** A sentence for each that was dropped. */
  readonly failures: string[] = [];

  constructor(private readonly run: Run) {
    const { engine, solver } = run.options;
    this.available = engine === 'search' ? [] : solver ? [solver] : SOLVER_NAMES;
  }

  drop(solver: SolverName, cause: string): void {
    const message = `${SOLVER_TITLES[solver]} failed: ${cause}.`;
    this.available = this.available.filter((other) => other !== solver);
    this.failures.push(message);
    this.run.options.onWarning?.({ message });
  }

  /** One lane for each thread that they may have; with one thread in all, they share the search's. */
  lanes(task: Task, race: Race): ExactLane[] {
    const { options, platform } = this.run;
    const { engine, threads = platform.cores } = options;
    const { available } = this;
    const areApart = (engine === 'exact' ? threads : threads - 1) >= available.length;
    return (areApart ? available.map((solver) => [solver]) : [available]).map(
      (own) => new ExactLane(task, own, this, race),
    );
  }
}

/** One worker thread, in which solvers run one after another. */
export class ExactLane {
  private channel?: Channel;

  constructor(
    private readonly task: Task,
    private readonly own: readonly SolverName[],
    private readonly all: Solvers,
    private readonly race: Race,
  ) {
    race.onEnd(() => this.close());
  }

  get solvers(): readonly SolverName[] {
    return this.own.filter((solver) => this.all.available.includes(solver));
  }

  /** Gives a solver one turn, of `scale` times its first effort. Once the race is over, the reply is `open`. */
  async ask(
    solver: SolverName,
    job: Job,
    scale: number,
    turn: number,
    onNews?: (news: News) => void,
  ): Promise<Reply> {
    const { race } = this;
    if (race.isOver() || !this.solvers.includes(solver)) return { kind: 'open' };
    const task = this.channel ? undefined : this.task;
    const channel = (this.channel ??= await race.run.platform.openChannel());
    if (race.isOver()) {
      this.close();
      return { kind: 'open' };
    }
    const seed = (Math.abs(race.run.options.seed ?? 1) + turn) % 2 ** 31;
    race.running.add(solver);
    const reply = await channel.ask(
      { task, solver, job, effort: Math.ceil(FIRST_EFFORT[solver] * scale), seed },
      onNews,
    );
    race.running.delete(solver);
    if (reply.kind === 'failed') {
      this.close();
      this.all.drop(solver, reply.cause);
    }
    return reply;
  }

  private close(): void {
    this.channel?.close();
    this.channel = undefined;
  }
}
