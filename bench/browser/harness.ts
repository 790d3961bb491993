// A real Chromium and a running workbench, for the benchmark, the tests and the README's picture.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

/** `CHROMIUM` names one that is not on the path. */
export const CHROMIUM = [
  process.env.CHROMIUM ?? '',
  ...(process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name))),
].find(existsSync);

const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
];

export const launch = (): Promise<Browser> => chromium.launch({ executablePath: CHROMIUM, args: OFFLINE });

export interface Workbench {
  url: string;
  /** Gives the command's exit code. */
  stop(): Promise<unknown>;
}

/** It must be called from the root of the checkout. */
export async function startWorkbench(...args: string[]): Promise<Workbench> {
  const child = spawn(process.execPath, ['dist/cli/main.js', 'ui', '--port', '0', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  const [output] = (await Promise.race([once(child.stdout, 'data'), exit])) as unknown[];
  const url = /http:\S+/.exec(String(output))?.[0];
  if (url === undefined) throw new Error(`safeberth ui ended with ${String(output)}`);
  const stop = async (): Promise<unknown> => {
    child.kill('SIGINT');
    return (await exit)[0];
  };
  return { url, stop };
}
