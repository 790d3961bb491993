import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { exportPlan, importProblem, plan } from '../src/index.js';
import { filesAt, filesOf, lacks, named, refusal, runOn } from './support/tools.js';

const read = (services, options) => importProblem(filesOf({ services }), options);
const needsOf = (service) => read({ a: service }).problem.components.a.needs;
const node = (Hostname, Labels = {}, more = {}) => ({
  ID: `id-${Hostname}`,
  Spec: { Role: 'worker', Availability: 'active', Labels, ...more },
  Description: { Hostname, Resources: { NanoCPUs: 2e9, MemoryBytes: 2 ** 32 } },
  Status: { State: 'ready' },
});
const reserving = (cpus, more = {}) => ({
  image: 'x',
  deploy: { resources: { reservations: { cpus } }, ...more },
});

describe('sizes', () => {
  test.each(['64m', '64M', '64MB', '64MiB', '65536k', 67108864])('%s is 64 MiB', (memory) => {
    expect(needsOf({ mem_reservation: memory })).toEqual({ memory: '64Mi' });
  });

  test('a Kubernetes quantity is refused, with its line', () => {
    const files = named({ 'c.yaml': 'services:\n  a:\n    mem_limit: 512Mi\n' });
    expect(refusal(files)).toMatchObject({
      file: 'c.yaml',
      line: 3,
      message: expect.stringContaining('512m'),
    });
  });

  test('a limit stands in for a reservation, and the summary says so', () => {
    const { problem, notes } = read({ a: { deploy: { resources: { limits: { memory: '1g' } } } } });
    expect(problem.components.a.needs).toEqual({ memory: '1Gi' });
    expect(notes).toContainEqual({
      kind: 'assumed',
      message: expect.stringContaining('limit stands in'),
      about: ['a'],
    });
  });

  test('a reservation wins over a limit, resource by resource', () => {
    expect(needsOf({ cpus: 2, mem_limit: '1g', mem_reservation: '1m' })).toEqual({ cpu: 2, memory: '1Mi' });
  });

  test('two spellings must agree', () => {
    expect(refusal(filesOf({ services: { a: { scale: 2, deploy: { replicas: 3 } } } })).message).toMatch(
      /differs/,
    );
  });
});

describe('loading', () => {
  test.each([
    ['${N}', 2],
    ['$N', 2],
    ['${EMPTY:-4}', 4],
    ['${UNSET-${N}}', 2],
    ['${N:+5}', 5],
    ['${OUTER}', 7],
  ])('%s is %i', (scale, replicas) => {
    const files = named({
      'compose.yaml': { services: { a: { scale } } },
      '.env': 'N=2 # two\nEMPTY=\nOUTER=1\n',
    });
    expect(importProblem(files, { env: { OUTER: '7' } }).problem.components.a.replicas).toBe(replicas);
  });

  test('a required variable is asked for', () => {
    expect(refusal(filesOf({ services: { a: { image: '${TAG:?set it}' } } })).message).toMatch(
      /TAG needs a value/,
    );
  });

  test('an override appends, resets and replaces', () => {
    const { problem } = importProblem(
      named({
        'compose.override.yaml':
          'services:\n  a:\n    depends_on: [c]\n    mem_limit: !reset null\n  d:\n    depends_on: !override [c]\n',
        'compose.yaml': {
          services: { a: { depends_on: ['b'], mem_limit: '1g' }, b: {}, c: {}, d: { depends_on: ['b'] } },
        },
      }),
    );
    expect(Object.keys(problem.connectors)).toEqual(['a -- b', 'a -- c', 'd -- c']);
    expect(problem.components.a.needs).toEqual({});
  });

  test('extends and include reach other files', () => {
    const others = {
      'base/common.yaml': 'services: { small: { cpus: 0.5, scale: 2 } }',
      'db/compose.yaml': 'services: { db: { cpus: "${CORES}" } }',
      'db/.env': 'CORES=3',
    };
    const main = {
      include: ['db/compose.yaml'],
      services: { a: { extends: { file: 'base/common.yaml', service: 'small' }, scale: 3 } },
    };
    const { components } = importProblem(filesOf(main), { readFile: (path) => others[path] }).problem;
    expect(components).toMatchObject({
      a: { needs: { cpu: '500m' }, replicas: 3 },
      db: { needs: { cpu: 3 } },
    });
  });

  test('cycles are named', () => {
    expect(refusal(filesOf({ services: { a: { extends: 'b' }, b: { extends: 'a' } } })).message).toMatch(
      /cycle: a .* -> b .* -> a/,
    );
    const files = named({ 'a.yaml': { include: ['b.yaml'] }, 'b.yaml': { include: ['a.yaml'] } });
    expect(refusal(files).message).toMatch(/cycle: a.yaml -> b.yaml -> a.yaml/);
  });

  test('profiles switch services on', () => {
    const services = { a: {}, debug: { profiles: ['dev'] } };
    expect(Object.keys(read(services).problem.components)).toEqual(['a']);
    expect(Object.keys(read(services, { profiles: ['dev'] }).problem.components)).toEqual(['a', 'debug']);
    expect(refusal(filesOf({ services: { ...services, a: { depends_on: ['debug'] } } })).message).toMatch(
      /switched off/,
    );
  });
});

describe('placement', () => {
  const nodes = [
    node('n1', { disk: 'SSD' }),
    node('n2'),
    node('n3'),
    node('n4', {}, { Availability: 'drain' }),
  ];
  const placed = async (services) =>
    plan(importProblem(filesOf({ services }, JSON.stringify(nodes))).problem, { explain: false });
  const serversOf = async (service) => (await placed({ a: service })).components.a.servers.toSorted();

  test('values compare in any case, and a missing label passes !=', async () => {
    const held = (constraint) => ({ deploy: { mode: 'global', placement: { constraints: [constraint] } } });
    expect(await serversOf(held('node.labels.disk==ssd'))).toEqual(['n1']);
    expect(await serversOf(held('node.labels.disk != ssd'))).toEqual(['n2', 'n3']);
  });

  test('a cap per node, and a port on the host, spread the replicas', async () => {
    expect(await serversOf({ deploy: { replicas: 3, placement: { max_replicas_per_node: 1 } } })).toEqual([
      'n1',
      'n2',
      'n3',
    ]);
    const ports = [{ published: 80, target: 80, mode: 'host' }];
    expect((await placed({ a: { ports, deploy: { replicas: 4 } } })).status).toBe('infeasible');
  });

  test('a single = is refused', () => {
    const files = filesOf({
      services: { a: { deploy: { placement: { constraints: ['node.role = manager'] } } } },
    });
    expect(refusal(files).message).toMatch(/not a constraint/);
  });
});

describe('export', () => {
  const compose = {
    services: {
      web: {
        ...reserving('1.5'),
        networks: ['front', 'back'],
        environment: ['DB=postgres://u:${SECRET}@db/x'],
        labels: { key: '${SECRET}' },
      },
      db: { ...reserving('1'), networks: ['back'], runtime: 'runsc', ports: ['127.0.0.1:5432:5432'] },
    },
    networks: { front: {}, back: {} },
  };
  const overlay = {
    use: ['encrypted-overlay'],
    components: {
      db: {
        sensitive: true,
        controls: {
          sealed: { overhead: { cpu: '50%' }, switchOn: { compose: { environment: { SEAL: 'on' } } } },
        },
      },
    },
    connectors: { 'web -- db': { sensitive: true } },
  };
  const files = named({
    'compose.yaml': compose,
    '.env': 'SECRET=hunter2',
    'nodes.json': [node('n1'), node('n2')],
    'overlay.yaml': overlay,
  });
  const exported = async (inputs = files) => {
    const result = await plan(importProblem(inputs).problem);
    return { result, bundle: exportPlan('compose', inputs, result) };
  };

  test('holds services to the plan, with overheads and no plain network in common', async () => {
    const { result, bundle } = await exported();
    const {
      services: { web, db },
      networks,
    } = parse(bundle.files.find(({ name }) => name === 'stack.yaml').text);
    expect(db.deploy.placement.constraints).toEqual([`node.hostname == ${result.components.db.servers[0]}`]);
    expect([db.deploy.resources.reservations.cpus, db.environment]).toEqual(['1.5', { SEAL: 'on' }]);
    const shared = Object.keys(db.networks).filter((name) => name in web.networks);
    expect(shared.map((name) => networks[name])).toEqual([
      { driver: 'overlay', driver_opts: { encrypted: '' } },
    ]);
  });

  test('says what Swarm cannot express, and opens no private port', async () => {
    const { bundle } = await exported();
    expect(JSON.stringify(bundle.steps)).toMatch(
      /cannot express runtime.*bound to one address|bound to one address.*cannot express runtime/,
    );
    expect(bundle.files[0].text).not.toContain('5432');
  });

  test('no value of a variable reaches an output', async () => {
    expect(JSON.stringify([importProblem(files), await exported()])).not.toContain('hunter2');
  });

  test.skipIf(lacks('docker', 'stack', 'config', '--help'))('Docker takes it', async () => {
    for (const inputs of [files, filesAt('examples/compose')]) {
      const { bundle } = await exported(inputs);
      expect(runOn(bundle.files, 'docker', 'stack', 'config', '-c', 'stack.yaml')).toContain(
        'node.hostname ==',
      );
    }
  });
});
