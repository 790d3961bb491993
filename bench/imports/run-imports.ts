/** Times the importers on a large cluster and on public projects. */
import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { withTemporaryFiles } from '../commands/files.js';
import { timeNodeWithMemory } from '../commands/measure.js';
import { COMMAND_PATH, planArguments } from '../commands/run-commands.js';
import { sharedPath } from '../paths.js';
import { cluster } from '../problems/cluster.js';
import { formatDuration, formatMemory, markdownTable } from '../report/format.js';
import { paragraphs, type ExperimentReport } from '../report/sections.js';
import { targetResult } from '../report/targets.js';

const PARSER = fileURLToPath(new URL('parse-yaml-main.js', import.meta.url));

function measureLargeCluster(nodes: number, seed: number): ExperimentReport {
  console.error(`import: ${nodes} nodes`);
  const items = cluster(nodes, 2 * nodes, seed);
  const runs = withTemporaryFiles((save) => {
    const json = save('cluster.json', JSON.stringify({ apiVersion: 'v1', kind: 'List', items }, null, 4));
    const yaml = save(
      'cluster.yaml',
      items.map((item) => stringify(item, { aliasDuplicateObjects: false })).join('---\n'),
    );
    return {
      'import, JSON': timeNodeWithMemory([COMMAND_PATH, 'import', json, '--json']),
      'import, YAML': timeNodeWithMemory([COMMAND_PATH, 'import', yaml, '--json']),
      'the YAML parser alone': timeNodeWithMemory([PARSER, yaml]),
      'plan --first, JSON': timeNodeWithMemory(planArguments(json, '--first')),
      'plan, JSON': timeNodeWithMemory(planArguments(json)),
    };
  });
  const { milliseconds, peakBytes } = runs['import, JSON'];
  const ratio = runs['import, YAML'].milliseconds / runs['the YAML parser alone'].milliseconds;
  const rows = Object.entries(runs).map(([name, run]) => [
    name,
    formatDuration(run.milliseconds),
    formatMemory(run.peakBytes),
  ]);
  return {
    section: paragraphs(
      `## A cluster of ${nodes} nodes and ${2 * nodes} workloads`,
      markdownTable(['command', 'time', 'memory'], rows),
    ),
    targets: [
      targetResult(
        `${nodes} nodes: JSON is read in 10 s and 2 GiB`,
        `${formatDuration(milliseconds)}, ${formatMemory(peakBytes)}`,
        milliseconds <= 10_000 && peakBytes < 2 ** 31,
      ),
      targetResult(`${nodes} nodes: YAML within 1.5× its parser`, `${ratio.toFixed(2)}×`, ratio <= 1.5),
    ],
  };
}

/** Imports each project of the public corpus, except those that it says are broken. */
function measureCorpus(): ExperimentReport[] {
  const root = sharedPath('../corpus/');
  if (!existsSync(root)) return [];
  const within = (folder: string, pattern: RegExp): string[] =>
    readdirSync(root + folder, { recursive: true, encoding: 'utf8' })
      .filter((name) => pattern.test(name))
      .map((name) => `${folder}/${name}`);
  const projects = [
    ...within('compose', /^(?!retail-store)[^/]+$|^retail-store\/app$/),
    ...within('tosca', /^(?!.*(logstash|tosca_elk|inputs-and-outputs)).*\.(ya?ml|zip)$/),
    ...within('traces', /\.json$/),
  ];
  console.error(`import: ${projects.length} public projects`);
  const runs = projects
    .map((name) => ({ name, ...timeNodeWithMemory([COMMAND_PATH, 'import', root + name, '--json']) }))
    .sort((a, b) => b.milliseconds - a.milliseconds);
  const [slowest, largest] = [runs[0].milliseconds, Math.max(...runs.map(({ peakBytes }) => peakBytes))];
  const rows = runs
    .slice(0, 3)
    .map((run) => [run.name, formatDuration(run.milliseconds), formatMemory(run.peakBytes)]);
  return [
    {
      section: paragraphs(
        `## The slowest of ${runs.length} public projects to import`,
        markdownTable(['project', 'time', 'memory'], rows),
      ),
      targets: [
        targetResult(
          'each public project is read in 1 s and 300 MB',
          `${formatDuration(slowest)}, ${formatMemory(largest)}`,
          slowest <= 1000 && largest <= 300e6,
        ),
      ],
    },
  ];
}

export function runImports({ nodes, seed }: { nodes: number; seed: number }): ExperimentReport[] {
  return [measureLargeCluster(nodes, seed), ...measureCorpus()];
}
