import { createRequire } from 'node:module';
import { Command, InvalidArgumentError, Option } from 'commander';
import { MODEL_FORMATS } from '../formats/lp/write.js';
import { VERSIONS } from '../formats/tosca/profile.js';
import type { Platform } from '../formats/write.js';
import { OBJECTIVE_NAMES } from '../model/objectives.js';
import { DECIMAL_NUMBER } from '../model/selector.js';
import { whatIfCommand, whyCommand } from './commands/ask.js';
import { auditCommand, type AuditFlags } from './commands/audit.js';
import { checkCommand } from './commands/check.js';
import { priceCommand, tradeoffCommand } from './commands/compare.js';
import { diffCommand } from './commands/diff.js';
import { exportModelCommand, type ExportModelFlags } from './commands/export-model.js';
import { exportPlanCommand, type ExportPlanFlags } from './commands/export-plan.js';
import { importCommand } from './commands/import.js';
import { initCommand } from './commands/init.js';
import { planCommand } from './commands/plan.js';

const EXAMPLES = {
  plan: [
    'safeberth plan app.yaml servers.yaml',
    'safeberth plan deploy/ --minimize cost,controls --gap 2% --out plan.json',
    'safeberth plan deploy/ --from plan.json --drain node-3 --out next.json',
    'safeberth plan app.yaml --set servers.s1.capacity.cpu=8 --set components.db.sensitive=true',
    'generate-problem | safeberth plan - --json',
  ],
  check: [
    'safeberth check app.yaml servers.yaml --plan plan.json',
    'safeberth check deploy/ --plan plan.json --json',
  ],
  why: [
    'safeberth why deploy/ --plan plan.json --component db',
    'safeberth why deploy/ --plan plan.json --component db --not-on node-3',
    "safeberth why deploy/ --plan plan.json --connector 'shop -- db' --control mtls",
  ],
  whatif: [
    'safeberth whatif deploy/ --plan plan.json --each',
    'safeberth whatif deploy/ --plan plan.json --fail zone=eu-west-1a',
    'safeberth whatif deploy/ --plan plan.json --distrust sgx',
    'safeberth whatif deploy/ --plan plan.json --headroom',
  ],
  diff: ['safeberth diff deploy/ --from plan.json --to next.json'],
  tradeoff: [
    'safeberth tradeoff deploy/ --minimize cost,latency',
    'safeberth tradeoff deploy/ --minimize moves,servers --from plan.json --out plans',
  ],
  price: ['safeberth price deploy/', 'safeberth price deploy/ --minimize cost'],
  import: ['safeberth import app.yaml production.yaml', 'safeberth import deploy/ --json'],
  init: ['safeberth init manifests/ nodes.yaml --out safeberth.yaml'],
  audit: [
    'safeberth audit cluster.yaml safeberth.yaml',
    'safeberth audit cluster.yaml safeberth.yaml --sarif --out audit.sarif',
  ],
  kubernetes: [
    'safeberth export kubernetes manifests/ nodes.yaml safeberth.yaml --plan plan.json --out deploy',
    'helm template shop . | safeberth export kubernetes - nodes.yaml --plan plan.json --out deploy --loose',
  ],
  compose: ['safeberth export compose compose.yaml nodes.json safeberth.yaml --plan plan.json --out stack'],
  tosca: ['safeberth export tosca deploy/ --plan plan.json --out topology --tosca-version 2.0'],
  lp: [
    'safeberth export lp deploy/ --minimize cost --out model.lp',
    'safeberth export lp deploy/ --minimize controls --at-most cost=12.5',
  ],
  mps: ['safeberth export mps deploy/ --minimize cost --out model.mps'],
};

const EXIT_CODES = `Exit codes:
  0  there is a plan, the plan is valid, or every scenario is survived
  1  it is proven that there is no plan, the plan is invalid, a scenario is not survived, or an audit has findings
  2  bad input or usage
  3  time ran out with neither a plan nor a proof
  4  Safeberth or the machine failed`;

function helpEnd(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}\n`).join('')}\n${EXIT_CODES}`;
}

function toNumber(text: string): number {
  if (!DECIMAL_NUMBER.test(text)) throw new InvalidArgumentError('Expected a number.');
  return Number(text);
}

const toShare = (text: string): number =>
  text.endsWith('%') ? toNumber(text.slice(0, -1).trim()) / 100 : toNumber(text);
const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
const collectList = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value
    .split(',')
    .map((each) => each.trim())
    .filter(Boolean),
];

const json = (): Option => new Option('--json', 'print one JSON document and nothing else');
const all = (): Option => new Option('--all', 'list everything, however long');
const minimize = (what: string): Option =>
  new Option('--minimize <a,b>', `${what}: ${OBJECTIVE_NAMES.join(', ')}`).argParser(collectList);

const replanning = (): Option[] => [
  new Option('--from <plan>', 'the plan that runs now, which moves are counted against'),
  new Option('--max-moves <n>', 'move no more replicas than this').argParser(toNumber),
  new Option('--pin <component>', 'keep its replicas where they are; may be repeated').argParser(collect),
  new Option('--drain <server>', 'leave it empty; may be repeated').argParser(collect),
];

function collectPair(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Expected NAME=VALUE.');
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

const importing = (): Option[] =>
  [
    new Option('--strict', 'refuse what bears on placement and is not modelled'),
    new Option('--profile <name>', 'make a Compose profile active; may be repeated').argParser(collectList),
    new Option('--input <name=value>', 'give a TOSCA input; may be repeated').argParser(collectPair),
    new Option('--free-hosts', 'let components leave the hosts that a TOSCA template gives them'),
  ].map((option) => option.helpGroup("For other platforms' files:"));

const gap = (): Option =>
  new Option('--gap <share>', 'stop once this close to the best, such as 2% or 0.02').argParser(toShare);

const solving = (defaultSeconds: string): Option[] => [
  new Option('--time-limit <seconds>', `stop after this long (default: ${defaultSeconds})`).argParser(
    toNumber,
  ),
  new Option('--seed <n>', 'another seed may give another plan (default: 1)').argParser(toNumber),
  new Option('--threads <n>', 'with 1, a seed always gives the same plan (default: all cores)').argParser(
    toNumber,
  ),
  new Option('--engine <name>', 'auto, search or exact (default: auto)'),
  new Option('--solver <name>', 'use only this exact solver: clingo or highs (default: both)'),
  new Option('--no-explain', 'if there is no plan, do not look for the cause or for repairs'),
];

/** `onExit` gets the command's exit code. Commander's own exits are thrown. */
export function createProgram(onExit: (code: number) => void): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('safeberth')
    .description('Decides where each component runs and which security controls are on.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help for the options and some examples.')
    .addHelpText(
      'after',
      helpEnd(
        Object.values(EXAMPLES)
          .slice(0, 10)
          .map(([first]) => first),
      ),
    );

  function add<Flags>(
    parent: Command,
    name: keyof typeof EXAMPLES,
    description: string,
    run: (files: string[], flags: Flags) => Promise<number>,
    options: Option[],
  ): void {
    const command = parent
      .command(name)
      .description(description)
      .argument('<file...>', 'problem files, manifests, folders of them, or - for standard input')
      .option('--set <path=value>', 'change one value after merging; may be repeated', collect)
      .addHelpText('after', helpEnd(EXAMPLES[name]))
      .action(async (files: string[], flags: Flags) => onExit(await run(files, flags)));
    for (const option of [...options, ...importing()]) command.addOption(option);
  }

  add(program, 'plan', 'find a valid plan, or the best, or prove that there is none', planCommand, [
    json(),
    all(),
    new Option('--out <file>', 'also write the plan file, whole or not at all'),
    new Option('--repairs <dir>', 'if there is no plan, write each repair into this new or empty folder'),
    minimize('objectives, the most important first'),
    ...replanning(),
    gap(),
    ...solving('30; 10 with an objective'),
  ]);
  add(program, 'check', 'say whether a plan is valid, and what it is worth', checkCommand, [
    json(),
    all(),
    new Option('--plan <file>', 'the plan file, or - for standard input').makeOptionMandatory(),
    minimize('objectives to show first'),
    new Option('--from <plan>', 'an earlier plan, to count moves against'),
  ]);
  add(program, 'why', 'say why a component is where it is, or why a control is on', whyCommand, [
    json(),
    all(),
    new Option('--plan <file>', 'the plan in question (default: the one that "plan" finds)'),
    new Option('--component <name>', 'alone: why is it where it is?'),
    new Option('--on <server>', 'why is the component on this server?'),
    new Option('--not-on <server>', 'why is it not on this one?'),
    new Option('--control <name>', 'why is this on, for the component, connector, server or link?'),
    ...['connector', 'server', 'link'].map(
      (owner) => new Option(`--${owner} <name>`, 'the owner of --control'),
    ),
    minimize('what an alternative should be best by, after moves'),
    ...solving('30').filter(({ negate }) => !negate),
  ]);
  add(program, 'whatif', 'say whether the application survives a failure or a change', whatIfCommand, [
    json(),
    all(),
    new Option('--plan <file>', 'the plan that runs now, which moves are counted against'),
    new Option('--fail <what>', 'a server, a link, or label=value; may be repeated').argParser(collect),
    new Option('--distrust <control>', 'it protects nothing, anywhere; may be repeated').argParser(collect),
    new Option('--overlay <file>', 'any other change; may be repeated').argParser(collect),
    new Option(
      '--each [what]',
      'fail each server, link, or value of a label in turn (default: servers and links)',
    ),
    new Option('--headroom', 'find how far the load can grow, and what gives way first'),
    ...replanning().slice(1),
    ...solving('30; with --each, 10 for each scenario'),
  ]);
  add(program, 'diff', 'show what changes between two plans, and a safe order for it', diffCommand, [
    json(),
    all(),
    new Option('--from <plan>', 'the plan that runs now; it may be stale or invalid'),
    new Option('--to <plan>', 'the new plan'),
  ]);
  add(program, 'tradeoff', 'list the plans that no other beats on both of two objectives', tradeoffCommand, [
    json(),
    all(),
    new Option('--out <dir>', 'also write each plan into this new or empty folder'),
    minimize('two of'),
    ...replanning(),
    gap(),
    ...solving('30'),
  ]);
  add(program, 'price', 'say what protection costs, and which requirements cost the most', priceCommand, [
    json(),
    all(),
    minimize('what to count it in (default: servers, then overheads)'),
    ...replanning(),
    gap(),
    ...solving('30'),
  ]);
  add(program, 'import', 'print the merged problem as it was understood', importCommand, [json(), all()]);
  add(program, 'init', 'write a commented overlay to begin with', initCommand, [
    new Option('--out <file>', 'a new file to write it to (default: standard output)'),
  ]);
  add(
    program,
    'audit',
    'say what is exposed or overloaded in a dump of pods and nodes',
    (files, flags: AuditFlags) => auditCommand(version, files, flags),
    [
      json(),
      new Option('--sarif', 'print SARIF and nothing else').conflicts('json'),
      new Option('--out <file>', 'write the JSON or the SARIF there, and print the text'),
      all(),
      ...solving('10'),
    ],
  );

  const exporter = program
    .command('export')
    .description('write a plan for a platform, or the exact model for another solver');
  const addPlatform = (platform: Platform, description: string, ...options: Option[]): void =>
    add(
      exporter,
      platform,
      description,
      (files, flags: ExportPlanFlags) => exportPlanCommand(platform, files, flags),
      [
        new Option('--plan <file>', 'the plan file, or - for standard input').makeOptionMandatory(),
        new Option('--out <dir>', 'a new or empty folder').makeOptionMandatory(),
        json(),
        all(),
        ...options,
      ],
    );
  addPlatform(
    'kubernetes',
    'a kustomize folder',
    new Option('--loose', 'let pods use any node that protects them equally'),
  );
  addPlatform('compose', 'a stack file for Docker Swarm');
  addPlatform(
    'tosca',
    'a TOSCA topology, with the profile that it uses',
    new Option('--tosca-version <version>', 'default: 1.3').choices(Object.keys(VERSIONS)),
  );
  for (const format of MODEL_FORMATS) {
    add(
      exporter,
      format,
      `the exact model in ${format.toUpperCase()} format`,
      (files, flags: ExportModelFlags) => exportModelCommand(format, files, flags),
      [
        new Option('--out <file>', 'where to write it (default: standard output)'),
        minimize('the objective'),
        new Option(
          '--at-most <objective=value>',
          'hold another objective to a value; may be repeated',
        ).argParser(collect),
        ...replanning(),
      ],
    );
  }
  return program;
}
