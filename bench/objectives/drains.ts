import { fleet } from '../problems/fleet.js';
import { range } from '../problems/random.js';
import { formatDuration, markdownTable } from '../report/format.js';
import { paragraphs } from '../report/sections.js';
import { judge } from '../report/targets.js';
import { type Part, runPlan } from './part.js';
import { withFiles } from '../commands/files.js';

/** Odd, so that the servers drained are of every site. */
const STRIDE = 19;

/** Drains servers one at a time: in turn from Safeberth's own plan, and from the generator's. */
export function drains(servers: number, count: number, seed: number): Part {
  const { problem, plan: generated } = fleet(servers, seed);
  const runs = withFiles((save) => {
    const file = save('fleet.json', problem);
    const starts = [runPlan(file).plan, generated];
    return range(count).map((index) => {
      const [server, from] = [`node${(index * STRIDE) % servers}`, starts[index % 2]];
      console.error(`drain: ${server}`);
      const evicted = Object.values<{ servers: string[] }>(from.components)
        .flatMap((each) => each.servers)
        .filter((each) => each === server).length;
      const { plan, milliseconds } = runPlan(file, '--from', save('from.json', from), '--drain', server);
      return {
        server,
        evicted,
        moves: plan.objectives?.[0].value ?? Infinity,
        status: plan.status,
        milliseconds,
      };
    });
  });
  const [extra, slowest] = [
    Math.max(...runs.map(({ moves, evicted }) => moves - evicted)),
    Math.max(...runs.map((run) => run.milliseconds)),
  ];
  const rows = runs.map(({ server, evicted, moves, status, milliseconds }) => [
    server,
    String(evicted),
    String(moves),
    status,
    formatDuration(milliseconds),
  ]);
  return {
    section: paragraphs(
      `## Draining one server of fleet ${servers}`,
      markdownTable(['server', 'evicted', 'moves', 'status', 'whole command'], rows),
    ),
    targets: [
      judge(
        `fleet ${servers}: a drain moves ≤ 2 more than it evicts, in 10 s`,
        `${extra} more, ${formatDuration(slowest)}`,
        extra <= 2 && slowest <= 10_000,
      ),
    ],
  };
}
