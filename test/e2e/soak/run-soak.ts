import { spawnSync } from 'node:child_process';
import { scratch } from '../../support/command.js';

/** Runs scripts/soak.js on one process, with a folder of the test's own for its files. */
export function runSoak(...args) {
  const flags = ['--processes', '1', '--out', scratch().cwd];
  return spawnSync(process.execPath, ['scripts/soak.js', ...args, ...flags], { encoding: 'utf8' });
}
