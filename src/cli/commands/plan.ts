import { replicaChanges } from '../../migrate/diff.js';
import { nodePlatform } from '../../solve/node-platform.js';
import { solve } from '../../solve/solve.js';
import { describePlan } from '../../view/result.js';
import { EXIT } from '../exit-code.js';
import { isSameFile, vetOutFile } from '../out-file.js';
import { AS_FLAG, EXIT_OF_STATUS, type PlanFlags, runJob, styleOf, toJson, tryToWrite } from '../session.js';
import { messages } from '../terminal.js';

export async function planCommand(paths: readonly string[], flags: PlanFlags): Promise<number> {
  let out = flags.out === '-' ? undefined : flags.out;
  const { problem, earlier, plan, assessment } = await runJob(
    paths,
    flags,
    async ({ problem, filesUsed, options, startedAt }) => {
      if (out !== undefined) vetOutFile(out, filesUsed);
      return {
        problem,
        earlier: options.from,
        ...(await solve(problem, options, nodePlatform, startedAt, AS_FLAG)),
      };
    },
  );

  if (!assessment && out !== undefined && flags.from !== undefined && isSameFile(out, flags.from)) {
    messages.warnings([
      { file: out, message: 'left as it is, since it holds the earlier plan and there is no new one.' },
    ]);
    out = undefined;
  }
  const asJson = flags.json || flags.out === '-';
  const json = asJson || out !== undefined ? toJson(plan) : '';
  if (out !== undefined && !tryToWrite(out, json)) return EXIT.failure;
  const changes = !asJson && earlier && assessment ? replicaChanges(problem, earlier, plan) : undefined;
  process.stdout.write(asJson ? json : describePlan(problem, plan, assessment, styleOf(flags), changes));
  return EXIT_OF_STATUS[plan.status];
}
