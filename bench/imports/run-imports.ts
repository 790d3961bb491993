import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { withFiles } from '../commands/files.js';
import { timeNodeWithMemory } from '../commands/measure.js';
import { planArguments } from '../commands/run-commands.js';
import type { Part } from '../objectives/part.js';
import { cluster } from '../problems/cluster.js';
import { formatDuration, formatMemory, markdownTable } from '../report/format.js';
import { paragraphs } from '../report/sections.js';
import { judge } from '../report/targets.js';

const [MAIN] = planArguments('');
const PARSER = fileURLToPath(new URL('parse-yaml-main.js', import.meta.url));

function largeCluster(nodes: number, seed: number): Part {
  console.error(`import: ${nodes} nodes`);
  const items = cluster(nodes, 2 * nodes, seed);
  const runs = withFiles((save) => {
    const json = save('cluster.json', JSON.stringify({ apiVersion: 'v1', kind: 'List', items }, null, 4));
    const yaml = save(
      'cluster.yaml',
      items.map((item) => stringify(item, { aliasDuplicateObjects: false })).join('---\n'),
    );
    return {
      'import, JSON': timeNodeWithMemory([MAIN, 'import', json, '--json']),
      'import, YAML': timeNodeWithMemory([MAIN, 'import', yaml, '--json']),
      'the YAML parser alone': timeNodeWithMemory([PARSER, yaml]),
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
      judge(
        `${nodes} nodes: JSON is read in 10 s and 2 GiB`,
        `${formatDuration(milliseconds)}, ${formatMemory(peakBytes)}`,
        milliseconds <= 10_000 && peakBytes < 2 ** 31,
      ),
      judge(`${nodes} nodes: YAML within 1.5× its parser`, `${ratio.toFixed(2)}×`, ratio <= 1.5),
    ],
  };
}

export function runImports({ nodes, seed }: { nodes: number; seed: number }): Part[] {
  return [largeCluster(nodes, seed)];
}
