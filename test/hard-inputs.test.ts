import { truncateSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { fleet } from '../bench/generate.js';
import { importProblem, plan } from '../src/index.js';
import { scratch } from './support/command.js';
import { errorsOf, read, yaml } from './support/plans.js';
import { SAMPLES } from './support/samples.js';
import { named, refusal } from './support/tools.js';

const isJson = (name) => name.endsWith('.json');
const windows = (text) => text.replaceAll('\n', '\r\n');

const WAYS_TO_SAVE = {
  'a byte-order mark and CRLF': (text) => `\ufeff${windows(text)}`,
  "PowerShell's UTF-16": (text) => Buffer.from(`\ufeff${windows(text)}`, 'utf16le'),
  'Windows-1252, with markers and empty documents': (text, name) =>
    Buffer.from(isJson(name) ? `// Zoë\n${text}` : `---\n# Zoë\n---\n${text}\n...\n---\n`, 'latin1'),
};

test.each(Object.entries(SAMPLES).filter(([format]) => format !== 'audit'))(
  '%s files give the same plan however they are saved',
  (_, files) => {
    const { write, run } = scratch();
    const planOf = (names) => run(['plan', ...names, '--json', '--threads', '1']);
    const clean = planOf(files.map(({ name, text }) => write(basename(name), text)));
    expect(clean.status).toBe(0);
    for (const [way, save] of Object.entries(WAYS_TO_SAVE)) {
      const saved = planOf(
        files.map(({ name, text }) => write(`My ${basename(name).toUpperCase()}`, save(text, name))),
      );
      expect([way, saved.stdout]).toEqual([way, clean.stdout]);
    }
  },
);

test('"40 %" is 40%, and an empty entry is one with no keys', async () => {
  const problem = yaml(
    'components:\n  b:\n  a: { needs: { cpu: 1 }, sensitive: true, controls: { x: { overhead: { cpu: 40 % } } } }\nservers: { s: { capacity: { cpu: 2 } } }',
  );
  expect(await plan(problem)).toMatchObject({
    components: { b: { servers: ['s'] } },
    servers: { s: { load: { cpu: 1.4 } } },
  });
});

const pod = (name, requests) =>
  `apiVersion: v1\nkind: Pod\nmetadata:\n  name: ${name}\nspec:\n  containers:\n  - name: c\n    resources:\n      requests:\n        ${requests}\n`;

test.each([
  [pod('a', 'memory: 3GB'), /Write G for powers of 1000, or Gi/],
  [pod('a', 'cpu: 1,5'), /Write decimals with a point/],
  ['services:\n  a:\n    image: x\n    cpus: 1,5', /with a point/],
  ['services:\n\ta: { image: x }', /Indent with spaces/],
  [
    'tosca_definitions_version: tosca_simple_yaml_1_3\ntopology_template:\n  node_templates:\n    a: { type: tosca.nodes.Compute, capabilities: { host: { properties: { num_cpus: { get_input: [] } } } } }',
    /there is no input ""/,
  ],
  ['version: 2\nworkloads: {}', /version 2.*Upgrade Safeberth/],
])('%j is refused with its cause and its cure', (text, message) => {
  expect(refusal(named({ 'a.yaml': text }))).toMatchObject({
    file: 'a.yaml',
    line: expect.any(Number),
    message: expect.stringMatching(message),
  });
});

test.each(['__proto__', 'constructor', 'no', '1.10'])('%s is only a name, on every platform', (name) => {
  const texts = [
    pod(name, 'cpu: 1'),
    `services:\n  ${name}: { image: x }`,
    `tosca_definitions_version: tosca_simple_yaml_1_3\ntopology_template:\n  node_templates:\n    ${name}: { type: tosca.nodes.SoftwareComponent }`,
  ];
  for (const text of texts) expect(Object.keys(read(text).problem.components)).toEqual([name]);
});

test('a large YAML file gives what its JSON does, and its errors have their lines', () => {
  const { problem } = fleet(100, 1);
  const text = stringify(problem, { aliasDuplicateObjects: false });
  expect(read(text).problem).toEqual(importProblem(named({ 'a.json': problem })).problem);
  const line = text.split('\n').length + 1;
  expect(errorsOf(() => read(`${text}minimize:\n  - costs\n`))).toMatchObject([{ line, column: 5 }]);
  expect(errorsOf(() => read(`${text}\nrules: {}\n`))).toMatchObject([
    { line, message: 'duplicate key "rules".' },
  ]);
});

describe('past a limit, the refusal names it and needs little memory or time', () => {
  const CAPS = { env: { ...process.env, NODE_OPTIONS: '--max-old-space-size=256' }, timeout: 60_000 };
  const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');
  const bomb = `x-0: &a0 [x, x]\n${lines(60, (at) => `x-${at + 1}: &a${at + 1} [*a${at}, *a${at}]`)}`;
  const sensitive = (formula) => `components: { a: { sensitive: "${formula}" } }`;
  const deployment =
    'apiVersion: apps/v1\nkind: Deployment\nmetadata: { name: a }\nspec: { replicas: 2000000000, template: { spec: { containers: [{ name: c }] } } }';

  test.each([
    ['nesting in JSON', '{"a":'.repeat(100_000), /limit of 100\b/],
    ['nesting in YAML', `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, /limit of 100\b/],
    ['nesting in a large YAML file', `a: ${'['.repeat(1_000_000)}`, /limit of 100\b/],
    ['nesting of blocks', `${'- '.repeat(500_000)}x`, /limit of 100\b/],
    ['aliases', bomb, /limit of 5,000,000 values/],
    [
      'aliases in Compose',
      `${bomb}\nservices: { a: { image: x, command: *a60 } }`,
      /limit of 5,000,000 values/,
    ],
    ['replicas', 'components: { a: { replicas: 1e12 } }', /1,000,000/],
    ['replicas in a manifest', deployment, /1,000,000/],
    [
      'flows',
      'components: { a: { replicas: 900000 } }\nconnectors: { a -- a: {} }',
      /limit of 10,000,000 flows/,
    ],
    ['the length of a formula', sensitive('x or '.repeat(100_000)), /limit of 10,?000/],
    ['the nesting of a formula', sensitive(`${'('.repeat(4000)}x${')'.repeat(4000)}`), /limit of 100\b/],
    ['digits', 'components: { a: { needs: { cpu: "1e999999999" } } }', /limit of 60/],
  ])('%s', (_, text, message) => {
    const { write, run } = scratch();
    const { status, stderr } = run(['plan', write('a.yaml', text)], CAPS);
    expect([status, stderr.slice(0, 1000)]).toEqual([2, expect.stringMatching(message)]);
  });

  test('the size of a file', () => {
    const { cwd, write, run } = scratch();
    truncateSync(join(cwd, write('a.yaml', '')), 2 ** 30);
    expect(run(['plan', 'a.yaml'], CAPS)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('limit of 500 MiB'),
    });
  });
});

test('a blank "sensitive" in TOSCA does not pass for false', () => {
  const text = SAMPLES.tosca[0].text.replace('sensitive: true', 'sensitive:');
  expect(refusal(named({ 'a.yaml': text })).message).toMatch(/no value/);
});
