/** Runs a peer that is written in Python, in a process that answers one request after another. */
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { checkoutPath } from '../paths.js';
import { PEERS_PYTHON } from './python-command.js';

const SERVER = checkoutPath('bench/peers/python/serve.py');
const KEPT_ERROR_CHARACTERS = 4000;

/** The peer's program is not installed. */
export class MissingPeer extends Error {}

/** The peer cannot express the request, and can still answer others. */
export class UnsupportedRequest extends Error {}

export interface PythonPeer<Request, Answer> {
  /** This names the library's version and Python's. */
  readonly version: string;
  /** Answers come in the order of the requests. If the process dies, this and every later call rejects. */
  solve(request: Request): Promise<Answer>;
  /** Ends the process, even in the middle of a request. */
  close(): Promise<void>;
}

/** Rejects with a `MissingPeer` if Python or the peer's library cannot be loaded. */
export async function startPythonPeer<Request, Answer>(
  name: 'cpsat' | 'metis',
): Promise<PythonPeer<Request, Answer>> {
  const child = spawn(PEERS_PYTHON, ['-B', SERVER, name], { stdio: 'pipe' });
  let errors = '';
  const keep = (text: string): void => {
    errors = (errors + text).slice(-KEPT_ERROR_CHARACTERS);
  };
  child.stderr.setEncoding('utf8').on('data', keep);
  child.on('error', ({ message }) => {
    keep(message);
  });
  // A write to a process that has died is reported by the read that follows it.
  child.stdin.on('error', () => undefined);
  const ended = new Promise<string>((resolve) => {
    child.on('close', (code, signal) => {
      resolve(signal ?? `exit code ${code}`);
    });
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const nextLine = async (): Promise<string | undefined> => (await lines.next()).value as string | undefined;

  const greeting = await nextLine();
  if (greeting === undefined) {
    await ended;
    throw new MissingPeer(
      `${PEERS_PYTHON}: ${errors.trim().split('\n').at(-1)}. Set PEERS_PYTHON to a Python with ortools and pymetis.`,
    );
  }
  return {
    version: (JSON.parse(greeting) as { version: string }).version,
    async solve(request) {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      const line = await nextLine();
      if (line === undefined) throw new Error(`The peer ${name} ended with ${await ended}.\n${errors}`);
      const answer = JSON.parse(line) as Answer & { unsupported?: string };
      if (answer.unsupported !== undefined) throw new UnsupportedRequest(answer.unsupported);
      return answer;
    },
    async close() {
      child.kill();
      await ended;
    },
  };
}

/** Returns undefined for a missing peer, and says so at once and in a sentence that it adds to `skipped`. */
export async function unlessMissing<T>(
  title: string,
  starting: Promise<T>,
  skipped: string[],
): Promise<T | undefined> {
  try {
    return await starting;
  } catch (error) {
    if (!(error instanceof MissingPeer)) throw error;
    skipped.push(`${title} was skipped. ${error.message}`);
    console.error(skipped.at(-1));
    return undefined;
  }
}
