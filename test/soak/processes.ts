/** Shares a range of seeds among processes. A batch that kills its process or hangs is run again seed by seed. */
import { fork } from 'node:child_process';
import { CannotStart } from './soaks.js';

const HANG_MS = 120_000;
/** Nearly all that a trial allocates dies with it, and every core has a process of its own. */
const V8_FLAGS = ['--min-semi-space-size=16', '--single-threaded-gc'];

/** Resolves with the child's next message, or with undefined if it ends or hangs first. */
function nextMessage(child) {
  return new Promise((resolve) => {
    const timer = setTimeout(() => child.kill('SIGKILL'), HANG_MS);
    const finish = (message) => {
      clearTimeout(timer);
      child.off('message', finish).off('exit', onExit);
      resolve(message);
    };
    const onExit = () => finish(undefined);
    child.on('message', finish).on('exit', onExit);
  });
}

async function startProcess(name) {
  // Standard output is dropped, since clingo prints a banner.
  const stdio = ['ignore', 'ignore', 'inherit', 'ipc'];
  const child = fork(new URL('worker.js', import.meta.url), [name], {
    stdio,
    execArgv: V8_FLAGS,
    serialization: 'advanced',
  });
  const { cannotStart } = (await nextMessage(child)) ?? { cannotStart: 'A process ended as it started.' };
  if (cannotStart) throw new CannotStart(cannotStart);
  return child;
}

/**
 * Calls `onBatch` with each batch and its report, which is absent if a single seed gave none. It stops early once
 * `onBatch` returns false.
 */
export async function runInProcesses(name, { problems, seed, batch, processes }, onBatch) {
  const batches = [];
  for (let done = 0; done < problems; done += batch)
    batches.push({ first: seed + done, count: Math.min(batch, problems - done) });

  const work = async () => {
    let child;
    while (batches.length > 0) {
      const next = batches.shift();
      child ??= await startProcess(name);
      child.send(next);
      const report = await nextMessage(child);
      if (!report) child = undefined;
      if (!report && next.count > 1)
        batches.unshift(
          ...Array.from({ length: next.count }, (_, at) => ({ first: next.first + at, count: 1 })),
        );
      else if (!onBatch(next, report)) batches.length = 0;
    }
    child?.disconnect();
  };
  await Promise.all(Array.from({ length: processes }, work));
}
