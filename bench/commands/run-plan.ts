/** Runs the command `plan`, or a baseline, in a process of its own. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Plan } from 'safeberth';
import { timeNodeWithMemory } from './measure.js';
import { planArguments } from './run-commands.js';

export interface PlanRun {
  plan: Plan;
  milliseconds: number;
  peakBytes: number;
}

export function runPlan(file: string, ...flags: string[]): PlanRun {
  const { stdout, ...measured } = timeNodeWithMemory(planArguments(file, ...flags));
  return { plan: JSON.parse(stdout) as Plan, ...measured };
}

/** Returns what a script in `baselines/` has printed when it ends, or is ended. */
export function runBaseline(script: string, args: (string | number)[], seconds: number): string {
  const path = fileURLToPath(new URL(`../baselines/${script}.js`, import.meta.url));
  const { stdout, stderr, status } = spawnSync(process.execPath, [path, ...args.map(String)], {
    encoding: 'utf8',
    timeout: Math.ceil(1000 * seconds),
    killSignal: 'SIGKILL',
  });
  if (status) console.error(`${script} failed: ${stderr.trim().split('\n').at(-1)}`);
  return stdout;
}
