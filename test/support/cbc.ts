import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lacks } from './tools.js';

export const lacksCbc = lacks('cbc', '-quit');

/** The optimum that CBC finds, or `infeasible`. Any complaint of its reader is an error. */
export function solveWithCbc(text, format) {
  const folder = mkdtempSync(join(tmpdir(), 'safeberth-cbc-'));
  try {
    writeFileSync(join(folder, `model.${format}`), text);
    const { stdout, error } = spawnSync('cbc', [`model.${format}`, 'solve', 'solution', 'solution.txt'], {
      cwd: folder,
      encoding: 'utf8',
    });
    if (error || /###|Bad image|No match|Duplicate|[1-9]\d* errors/.test(stdout))
      throw error ?? new Error(stdout);
    const [verdict] = readFileSync(join(folder, 'solution.txt'), 'utf8').split('\n');
    if (/infeasible/i.test(verdict)) return 'infeasible';
    return Number(/^Optimal - objective value (\S+)/.exec(verdict)[1]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
