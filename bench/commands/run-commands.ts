/** Times the whole command `plan`, from start to exit. */
import { existsSync } from 'node:fs';
import { checkoutPath, sharedPath } from '../paths.js';
import { fleet } from '../problems/fleet.js';
import { range } from '../problems/random.js';
import { quantile } from '../statistics.js';
import { withTemporaryFiles } from './files.js';
import { timeNode, timeNodeWithMemory } from './measure.js';

export interface CommandSettings {
  startUpRuns: number;
  fleetSizes: number[];
  fleetSeed: number;
  /** These are names in `../shared/problems`, which is read in place and may be absent. */
  sharedProblems: string[];
}

/** The first three figures are those of `--first`. */
export interface CommandResult {
  problem: string;
  status: string;
  milliseconds: number;
  peakBytes: number;
  defaultMilliseconds: number;
  defaultPeakBytes: number;
}

export interface CommandResults {
  /** All its times are medians. */
  startUp: CommandResult & { bareNodeMilliseconds: number };
  large: CommandResult[];
  missing: string[];
}

export const COMMAND_PATH = checkoutPath('dist/cli/main.js');
const SMALL_PROBLEM = 'examples/cocome.yaml';

export function runCommands(settings: CommandSettings): CommandResults {
  const present = settings.sharedProblems.filter((name) => existsSync(sharedPath(name)));
  return {
    startUp: measureStartUp(settings.startUpRuns),
    large: [
      ...settings.fleetSizes.map((servers) => measureFleet(servers, settings.fleetSeed)),
      ...present.map((name) => measurePlan(name, sharedPath(name))),
    ],
    missing: settings.sharedProblems.filter((name) => !present.includes(name)),
  };
}

export function planArguments(file: string, ...flags: string[]): string[] {
  return [COMMAND_PATH, 'plan', file, '--json', ...flags];
}

/** Runs the command once for the first plan, and once for the default plan. */
export function measurePlan(problem: string, file: string): CommandResult {
  console.error(`whole command: ${problem}`);
  const { milliseconds, peakBytes, stdout } = timeNodeWithMemory(planArguments(file, '--first'));
  const { status } = JSON.parse(stdout) as { status: string };
  const { milliseconds: defaultMilliseconds, peakBytes: defaultPeakBytes } = timeNodeWithMemory(
    planArguments(file),
  );
  return { problem, status, milliseconds, peakBytes, defaultMilliseconds, defaultPeakBytes };
}

/** The commands take turns, so that a change in the machine's load hits them all. */
function measureStartUp(runs: number): CommandResults['startUp'] {
  const file = checkoutPath(SMALL_PROBLEM);
  const withMemory = measurePlan(SMALL_PROBLEM, file);
  const commands = [['-e', '0'], planArguments(file, '--first'), planArguments(file)];
  const rounds = range(runs).map(() => commands.map((args) => timeNode(args).milliseconds));
  const [bareNodeMilliseconds, milliseconds, defaultMilliseconds] = commands.map((_, at) =>
    quantile(
      rounds.map((times) => times[at]),
      0.5,
    ),
  );
  return { ...withMemory, milliseconds, defaultMilliseconds, bareNodeMilliseconds };
}

function measureFleet(servers: number, seed: number): CommandResult {
  return withTemporaryFiles((save) =>
    measurePlan(`fleet ${servers}`, save('fleet.json', fleet(servers, seed).problem)),
  );
}
