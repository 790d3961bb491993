import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const MAIN = resolve('dist/cli/main.js');

/** A folder that lasts for one test, with the command run in it. */
export function scratch() {
  const cwd = mkdtempSync(join(tmpdir(), 'safeberth test '));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  return {
    cwd,
    write: (name, content) => (writeFileSync(join(cwd, name), content), name),
    run: (args, options = {}) =>
      spawnSync(process.execPath, [MAIN, ...args], { cwd, encoding: 'utf8', maxBuffer: 2 ** 28, ...options }),
  };
}
