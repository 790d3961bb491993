import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { exportPlan, importProblem, plan } from '../../src/index.js';
import { filesAt, lacks, named, refusal, runOn } from '../support/tools.js';
import { expectRoundTrip, exported, PROBLEMS, VERSIONS } from '../support/tosca.js';
import { lacksParser, withToscaParser } from '../support/tosca-parser.js';

const corpus = (path) => resolve('../shared/corpus', path);
const options = { readFile: (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined) };
const read = (paths, more = {}) =>
  importProblem(filesAt(...[paths].flat().map(corpus)), { ...options, ...more });
const sizeOf = ({ problem }) => Object.keys(problem.components ?? {}).length;

describe('Compose', () => {
  const PROJECTS = Object.entries({
    'awesome-elasticsearch-logstash-kibana': 3,
    'awesome-nginx-flask-mysql': 3,
    'awesome-react-java-mysql': 3,
    'dsb-hotel-reservation': 24,
    'dsb-social-network-swarm': 31,
    'fabric-first-network': 6,
    frappe: 7,
    'retail-store/app': 11,
    'sock-shop': 15,
    swarmprom: 8,
    'voting-app': 5,
    'voting-app-stack-2022': 6,
  });

  test.each(PROJECTS)('%s has %i services', (name, count) => {
    expect(sizeOf(read(`compose/${name}`))).toBe(count);
  });

  test('a profile adds one to the voting app', () => {
    expect(sizeOf(read('compose/voting-app', { profiles: ['seed'] }))).toBe(6);
  });

  test.skipIf(lacks('docker', 'stack', 'config', '--help')).each(PROJECTS)(
    'Docker takes the export of %s',
    async (name) => {
      const Resources = { NanoCPUs: 64e9, MemoryBytes: 2 ** 38 };
      const nodes = ['manager', 'worker', 'worker'].map((Role, at) => ({
        ID: `${at}`,
        Spec: { Role },
        Description: { Hostname: `n${at}`, Resources },
      }));
      const overlay = {
        use: ['encrypted-overlay'],
        defaults: { connectors: { sensitive: true, protectLocal: true } },
      };
      const files = [
        ...filesAt(corpus(`compose/${name}`)),
        ...named({ 'nodes.json': nodes, 'overlay.json': overlay }),
      ];
      const bundle = exportPlan('compose', files, await plan(importProblem(files, options).problem), options);
      expect(
        runOn(bundle.files, 'docker', 'stack', 'config', '--skip-interpolation', '-c', 'stack.yaml'),
      ).toContain('encrypted: ""');
    },
  );
});

describe('TOSCA', () => {
  const BROKEN = /logstash|tosca_elk/;
  const templates = readdirSync(corpus('tosca'), { recursive: true }).filter((name) => /\.ya?ml$/.test(name));

  test.each(templates.filter((name) => !BROKEN.test(name)))('%s reads', (name) => {
    const inputs = name.includes('inputs-and-outputs') ? { db_server_num_cpus: 2 } : {};
    expect(read(join('tosca', name), { inputs }).notes).toBeDefined();
  });

  test.each(templates.filter((name) => BROKEN.test(name)))('%s is refused for its import', (name) => {
    expect(refusal(filesAt(corpus(join('tosca', name))), options)).toMatchObject({
      file: expect.stringMatching(/logstash.yaml$/),
      line: 4,
    });
  });

  test('a missing profile is reported', () => {
    expect(JSON.stringify(read('tosca/puccini/online-boutique/service.yaml').notes)).toMatch(
      /not here.*krm\.yaml/,
    );
  });

  test('the archive reads', () => {
    const bytes = readFileSync(corpus('tosca/csar/csar_hello_world.zip'));
    expect(Object.keys(importProblem([{ name: 'hello.zip', text: '', bytes }]).problem.servers)).toEqual([
      'my_server',
    ]);
  });

  const cases = readFileSync('../shared/problems/cases.jsonl', 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ feasible }) => feasible);

  test('every case with a plan makes the round trip', async () => {
    for (const { problem } of cases) {
      const result = await plan(problem);
      for (const version of VERSIONS) expectRoundTrip(problem, result, version);
    }
  });

  test.skipIf(lacksParser)('tosca-parser takes the 1.2 export, and would refuse a wrong one', async () => {
    const problems = [...PROBLEMS, ...cases.filter((_, at) => at % 10 === 0).map(({ problem }) => problem)];
    const all = [];
    for (const problem of problems) all.push(exported(problem, await plan(problem, { minimize: [] }), '1.2'));
    withToscaParser((parse) => {
      for (const files of all) expect(parse(files)).toContain('nodetemplates:');
      expect(() =>
        parse(
          all[0].map(({ name, text }) => ({ name, text: text.replace('sensitive: true', 'secret: true') })),
        ),
      ).toThrow(/secret/);
    });
  });
});

describe('traces', () => {
  test.each([
    ['small', 8],
    ['large', 1238],
  ])("Jaeger's %s graph has %i services", (name, count) => {
    expect(sizeOf(read(`traces/jaeger-ui-${name}.json`))).toBe(count);
  });

  test("Kiali shows the calls that Bookinfo's manifests do not", () => {
    const { connectors } = read(['kubernetes/bookinfo', 'traces/kiali-bookinfo-workload-graph.json']).problem;
    expect(Object.keys(connectors)).toEqual(
      expect.arrayContaining([
        'productpage-v1 -- details-v1',
        'productpage-v1 -- reviews-v3',
        'reviews-v2 -- ratings-v1',
      ]),
    );
  });
});
