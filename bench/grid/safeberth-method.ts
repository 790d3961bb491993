import { plan } from 'safeberth';
import type { Method } from './method.js';
import { warmUpProblems, type WarmUp } from './warm-up.js';

/** The time is that of the whole library call, which reads the document and checks the plan. */
export async function startSafeberth(
  { timeLimit, first }: { timeLimit: number; first: boolean },
  warmUp: WarmUp,
): Promise<Method> {
  const options = { timeLimit, first, explain: false };
  for (const problem of warmUpProblems('safeberth', warmUp)) await plan(problem, options);
  return {
    async attempt(problem) {
      const start = performance.now();
      const result = await plan(problem, options);
      const milliseconds = performance.now() - start;
      if (result.status === 'unknown') return { outcome: 'timed out', milliseconds: timeLimit * 1000 };
      if (result.status === 'infeasible') return { outcome: 'infeasible', milliseconds };
      return { outcome: 'feasible', milliseconds, plan: result };
    },
    close: () => Promise.resolve(),
  };
}
