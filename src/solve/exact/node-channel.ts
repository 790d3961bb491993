import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { Channel } from './channel.js';
import type { News, Reply, Request } from './service.js';

/** A thread that is given up is kept this long, so that runs in a row load the solvers once. */
const KEPT_MS = 2000;
const MOST_KEPT = 2;
/** One that is still at work may finish within this time, which is about what loading anew would take. */
const GRACE_MS = 150;

const kept: NodeChannel[] = [];

class NodeChannel implements Channel {
  private worker: Worker;
  private asked?: {
    readonly request: Request;
    readonly resolve: (reply: Reply) => void;
    readonly onNews?: (news: News) => void;
  };
  private failure?: Reply;
  /** Set while the thread works on a request that was given up. */
  private grace?: NodeJS.Timeout;
  private expiry?: NodeJS.Timeout;

  constructor(private readonly entry: string) {
    this.worker = this.spawn();
  }

  ask(request: Request, onNews?: (news: News) => void): Promise<Reply> {
    return new Promise((resolve) => {
      if (this.failure) return resolve(this.failure);
      this.asked = { request, resolve, onNews };
      this.worker.ref();
      if (!this.grace) this.worker.postMessage(request);
    });
  }

  close(): void {
    this.worker.unref();
    if (this.asked) this.grace ??= setTimeout(() => this.cutOff(), GRACE_MS).unref();
    this.deliver({ kind: 'open' });
    if (this.failure || kept.length >= MOST_KEPT) return this.end();
    kept.push(this);
    this.expiry = setTimeout(() => this.end(), KEPT_MS).unref();
  }

  /** Takes it out of those that are kept. */
  claim(): this {
    clearTimeout(this.expiry);
    if (kept.includes(this)) kept.splice(kept.indexOf(this), 1);
    return this;
  }

  private spawn(): Worker {
    // The caller's flags, such as --input-type or a preload, are not meant for this thread.
    const worker = new Worker(this.entry, { execArgv: [] });
    const receive = (message: Reply | News): void => {
      if (worker === this.worker) this.receive(message);
    };
    worker.on('message', receive);
    worker.on('error', (error) => receive({ kind: 'failed', cause: error.message }));
    worker.on('exit', (code) => receive({ kind: 'failed', cause: `its thread ended with code ${code}` }));
    return worker;
  }

  private receive(message: Reply | News): void {
    if (message.kind === 'news') {
      if (!this.grace) this.asked?.onNews?.(message);
    } else if (!this.grace) this.deliver(message);
    else if (message.kind === 'failed') this.cutOff();
    else this.resume();
  }

  /** Ends work that was given up. If the channel has a new user, a new thread takes over. */
  private cutOff(): void {
    if (kept.includes(this)) return this.end();
    void this.worker.terminate();
    this.worker = this.spawn();
    this.resume();
  }

  private resume(): void {
    clearTimeout(this.grace);
    this.grace = undefined;
    if (this.asked) this.worker.postMessage(this.asked.request);
  }

  private end(): void {
    this.claim();
    clearTimeout(this.grace);
    this.grace = undefined;
    void this.worker.terminate();
  }

  private deliver(reply: Reply): void {
    if (reply.kind === 'failed') {
      this.failure ??= reply;
      this.claim();
    }
    this.asked?.resolve(reply);
    this.asked = undefined;
  }
}

/** `entry` is the thread's script. */
export function openNodeChannel(entry?: string): Channel {
  const idle = entry === undefined ? kept.at(0) : undefined;
  return idle?.claim() ?? new NodeChannel(entry ?? createRequire(import.meta.url).resolve('#exact-worker'));
}
