/** Tests what `apply` does before, between and after its writes, on a stand-in for a cluster. */
import { describe, expect, test } from 'vitest';
import { FakeCluster, UNREACHABLE } from '../../../../support/apply/fake-cluster.js';
import {
  app,
  budget,
  poolNode,
  snpNode,
  vaultOverlay,
  withSpec,
} from '../../../../support/apply/scenarios.js';
import { calling, object, runningPod, service } from '../../../../support/kubernetes.js';

const VAULT = [vaultOverlay('vault')];

const exposed = (vault = app('vault'), ...more) =>
  new FakeCluster([poolNode('plain', 'plain'), poolNode('safe', 'safe'), vault, app('web'), ...more]);

const nodesOf = (cluster, name) => cluster.podsOf(name).map(({ spec }) => spec.nodeName);

const onDelete = () =>
  withSpec(app('vault', 2, '100m', { kind: 'StatefulSet' }), { updateStrategy: { type: 'OnDelete' } });

describe('the plan', () => {
  test('is shown with the context, taken, and audited, and then there is nothing to write', async () => {
    const cluster = exposed();
    const { status, text } = await cluster.apply(VAULT);
    expect(status).toBe('applied');
    expect(text).toContain('Context: fake (https://fake.invalid)');
    expect(text).toContain(
      '  ~ Deployment vault (its pods are replaced)\n      + required nodeAffinity: pool=safe\n',
    );
    expect(text).toContain('Plan: 0 to create, 1 to change, 0 to delete, in 1 step.');
    expect(text).toContain('No findings');
    expect(nodesOf(cluster, 'vault')).toEqual(['safe']);
    expect(cluster.writes).toEqual([
      expect.stringMatching(/^apply --server-side --field-manager=safeberth --output/),
    ]);

    const calls = cluster.calls.length;
    expect((await cluster.apply(VAULT, {}, () => expect.unreachable())).status).toBe('unchanged');
    expect(cluster.calls.slice(calls).filter((call) => !/^(get|api-resources) /.test(call))).toEqual([]);
  });

  test.each([
    ['declined', {}, () => false],
    ['dry-run', { dryRun: true }, () => expect.unreachable()],
  ])('writes nothing if it ends as %s', async (status, options, answer) => {
    const cluster = exposed();
    expect((await cluster.apply(VAULT, options, answer)).status).toBe(status);
    expect(cluster.writes).toEqual([]);
  });

  test('is explained if there is none', async () => {
    const cluster = exposed(app('vault', 2, 3));
    expect(await cluster.apply(VAULT)).toMatchObject({
      status: 'infeasible',
      hasBegun: false,
      plan: { conflict: expect.any(Array) },
    });
  });

  test('may be given, and is then checked', async () => {
    const planWith = (server) => ({
      components: { vault: { servers: [server] }, web: { servers: ['plain'] } },
    });
    await expect(exposed().apply(VAULT, { plan: planWith('plain') })).rejects.toThrow(/vault/);
    expect((await exposed().apply(VAULT, { plan: planWith('safe'), place: 'hosts' })).status).toBe('applied');
  });
});

describe('before any write', () => {
  test('a workload that would stop needs --allow-outage', async () => {
    const cluster = exposed(withSpec(app('vault'), { strategy: { type: 'Recreate' } }));
    expect(await cluster.apply(VAULT)).toMatchObject({
      status: 'outage',
      outages: [expect.stringMatching(/^vault: /)],
    });
    expect(cluster.writes).toEqual([]);
    expect((await cluster.apply(VAULT, { allowOutage: true })).status).toBe('applied');
  });

  test('so does a budget that cannot be kept', async () => {
    const cluster = exposed(
      app('vault', 2, '100m', { kind: 'StatefulSet' }),
      budget('vault', { minAvailable: 2 }),
    );
    expect(await cluster.apply(VAULT)).toMatchObject({
      status: 'outage',
      outages: [expect.stringContaining('PodDisruptionBudget vault')],
    });
  });

  test('a step is told by its kind, and not by words in a name', async () => {
    const cluster = exposed(app('vault'), poolNode('spare', 'no such pool'));
    const rules = { 'will be refused': { spread: ['web'], by: 'pool', max: 1 } };
    const result = await cluster.apply([...VAULT, { rules }], { dryRun: true });
    expect(result.text).toContain('will not hold rule will be refused');
    expect(result.outages ?? []).toEqual([]);
  });

  test('a missing right refuses the steps, and only limits a dry run', async () => {
    const cluster = exposed();
    cluster.intercept = (call) => (call.startsWith('auth can-i patch') ? 'no' : undefined);
    expect(await cluster.apply(VAULT)).toMatchObject({
      status: 'refused',
      refusals: ['You may not patch deployments.apps in default.'],
    });
    expect((await cluster.apply(VAULT, { dryRun: true })).status).toBe('dry-run');
    expect(cluster.writes).toEqual([]);
  });

  test.each([
    [
      'the workload',
      'apply',
      'Error from server: admission webhook "no" denied the request: frozen',
      'frozen',
    ],
    [
      'its pods',
      'create',
      'Error from server (Forbidden): pods "v" is forbidden: violates PodSecurity',
      'PodSecurity',
    ],
  ])('admission may refuse %s', async (_, verb, refusal, words) => {
    const cluster = exposed();
    cluster.intercept = (call) => (call.startsWith(verb) ? refusal : undefined);
    expect(await cluster.apply(VAULT)).toMatchObject({
      status: 'refused',
      refusals: [expect.stringContaining(words)],
    });
  });

  test('a missing RuntimeClass stands in the way, unless the files have it', async () => {
    const cluster = new FakeCluster([poolNode('plain', 'plain'), snpNode('snp'), app('vault')]);
    const overlay = { use: ['coco-snp'], components: { vault: { sensitive: true } } };
    expect((await cluster.apply([overlay])).status).toMatch(/blocked|infeasible/);
    const kata = object('RuntimeClass', 'kata-qemu-snp', { handler: 'kata-qemu-snp' }, 'node.k8s.io/v1');
    expect((await cluster.apply([overlay, kata])).status).toBe('applied');
    expect(cluster.writes.map((call) => call.split(' ')[0])).toEqual(['create', 'apply']);
  });

  test('so does a control of the links, which only the user can switch on', async () => {
    const cluster = exposed(app('vault', 1, '100m', calling('web:80')), service('web'));
    const overlay = { use: ['wireguard'], connectors: { 'vault -- web': { sensitive: true } } };
    expect(await cluster.apply([overlay])).toMatchObject({
      status: 'blocked',
      blockers: [expect.stringContaining('WireGuard')],
    });
  });
});

describe('another plan than that of the fewest moves', () => {
  test('is taken if it spares an outage', async () => {
    const big = withSpec(app('big', 1, 2), { strategy: { type: 'Recreate' } });
    const cluster = new FakeCluster([
      poolNode('safe', 'safe'),
      big,
      app('small-1', 1, 1),
      app('small-2', 1, 1),
    ]);
    cluster.objects.unshift(poolNode('plain', 'plain', 16));
    cluster.add(app('vault', 1, 2));
    const { status, steps } = await cluster.apply(VAULT, { dryRun: true });
    expect(status).toBe('dry-run');
    const changed = new Set(steps.flatMap(({ changes }) => changes.map(({ object }) => object)));
    expect([...changed].sort()).toEqual(['Deployment small-1', 'Deployment small-2', 'Deployment vault']);
  });

  test('is taken if it needs no control that only the user can switch on', async () => {
    const web = app('web', 1, '100m', { nodeSelector: { pool: 'safe' } });
    const cluster = new FakeCluster([
      poolNode('plain', 'plain'),
      poolNode('safe', 'safe'),
      web,
      app('vault', 1, '100m', calling('web:80')),
      service('web'),
    ]);
    const tls = {
      overhead: { bandwidth: '50%' },
      switchOn: { kubernetes: { metadata: { labels: { tls: 'on' } } } },
    };
    const overlay = {
      use: ['wireguard'],
      connectors: { 'vault -- web': { sensitive: true, controls: { tls } } },
    };
    expect((await cluster.apply([overlay], { place: 'hosts' })).status).toBe('applied');
  });
});

describe('a change in the cluster after the question', () => {
  const vaultOf = (cluster) => cluster.find('Deployment', 'vault');
  const safeOf = (cluster) => cluster.find('Node', 'safe');
  const drop = (cluster, gone) => (cluster.objects = cluster.objects.filter((each) => each !== gone));

  test.each([
    ['The node safe has been cordoned.', (cluster) => (safeOf(cluster).spec.unschedulable = true)],
    ['The node safe is gone.', (cluster) => drop(cluster, safeOf(cluster))],
    [
      'The node safe has lost the label pool=safe.',
      (cluster) => (safeOf(cluster).metadata.labels.pool = 'plain'),
    ],
    [
      'the new taint busy:NoSchedule.',
      (cluster) => (safeOf(cluster).spec.taints = [{ key: 'busy', effect: 'NoSchedule' }]),
    ],
    [
      'has changed Deployment vault since the plan was made, in spec.replicas.',
      (cluster) => (vaultOf(cluster).spec.replicas = 9),
    ],
    ['Deployment vault has been deleted', (cluster) => (vaultOf(cluster).metadata.uid = 'another')],
    [
      'now belongs to helm, and the plan did not show',
      (cluster) => {
        const fieldsV1 = { 'f:spec': { 'f:template': { 'f:spec': { 'f:affinity': {} } } } };
        vaultOf(cluster).metadata.managedFields = [{ manager: 'helm', operation: 'Apply', fieldsV1 }];
      },
    ],
  ])('stops it: %s', async (words, change) => {
    const cluster = exposed();
    const { status, cause, text } = await cluster.apply(VAULT, {}, () => void change(cluster));
    expect([status, cause[0]]).toEqual(['stopped', expect.stringContaining(words)]);
    expect(text).toContain('No step is done, and step 1 of 1 is not.');
    expect(cluster.writes).toEqual([]);
  });

  test('names the workload that stays stopped', async () => {
    const cluster = new FakeCluster([poolNode('safe', 'safe'), app('web', 1, 3)]);
    cluster.objects.unshift(poolNode('plain', 'plain'));
    cluster.add(app('vault', 1, 3));
    cluster.intercept = () => void (safeOf(cluster).spec.unschedulable = cluster.writes.length > 0);
    const { text } = await cluster.apply(VAULT, { allowOutage: true });
    expect(text).toMatch(
      /Step 1 is done, and step 2 of \d is not\..*\nDeployment \w+: This has no pod until then\./,
    );
  });

  test('does not stop it if no step rests on that', async () => {
    const cluster = exposed();
    const cordon = () => (cluster.find('Node', 'plain').spec.unschedulable = true);
    expect((await cluster.apply(VAULT, {}, cordon)).status).toBe('applied');
  });

  test('makes it wait while a budget is used up', async () => {
    const status = { observedGeneration: 1, expectedPods: 4, desiredHealthy: 3, disruptionsAllowed: 0 };
    const cluster = exposed(app('vault', 4), { ...budget('vault', { maxUnavailable: 1 }), status });
    const { cause } = await cluster.apply(VAULT, { timeout: 5 });
    expect(cause[1]).toBe(
      'PodDisruptionBudget vault allows 0 disruptions now, and this step may take 1 pod down.',
    );
    expect(cluster.writes).toEqual([]);
    cluster.intercept = () =>
      void (cluster.find('PodDisruptionBudget', 'vault').status.disruptionsAllowed =
        cluster.milliseconds > 9000 ? 1 : 0);
    expect((await cluster.apply(VAULT)).status).toBe('applied');
  });
});

describe('a step that does not finish', () => {
  const UNSCHEDULABLE = {
    phase: 'Pending',
    conditions: [{ type: 'PodScheduled', status: 'False', message: '0/2 nodes are available.' }],
  };
  const CRASHING = {
    phase: 'Running',
    containerStatuses: [{ name: 'app', state: { waiting: { reason: 'CrashLoopBackOff' } } }],
  };

  test.each([
    [/The scheduler says of vault-\d+: 0\/2 nodes are available\./, UNSCHEDULABLE],
    [/The kubelet of safe says of vault-\d+: CrashLoopBackOff/, CRASHING],
  ])('gives the reason, and is waited for again by the next run: %s', async (reason, status) => {
    const cluster = exposed();
    cluster.statusOfNewPods = status;
    cluster.add(object('Event', 'last', { reason: 'FailedCreatePodSandBox', message: 'no runtime' }));
    for (let run = 0; run < 2; run++) {
      const { text } = await cluster.apply(VAULT, { timeout: 30 });
      expect(text).toContain('Stopped: It did not finish in 30 seconds.');
      expect(text).toMatch(reason);
      expect(text).toContain('FailedCreatePodSandBox: no runtime');
    }
    expect(cluster.writes).toHaveLength(1);
  });

  test('keeps the strategy that was tightened for a budget', async () => {
    const status = { observedGeneration: 1, expectedPods: 4, desiredHealthy: 4, disruptionsAllowed: 0 };
    const cluster = exposed(app('vault', 4), { ...budget('vault', { minAvailable: 4 }), status });
    cluster.intercept = (_, isWrite) => (isWrite && cluster.writes.length > 0 ? UNREACHABLE : undefined);
    expect(await cluster.apply(VAULT, { timeout: 1 })).toMatchObject({ status: 'failed', stepsDone: 1 });
    cluster.intercept = undefined;
    cluster.find('Deployment', 'vault').status.updatedReplicas = 2;
    const { cause } = await cluster.apply(VAULT, { timeout: 1 });
    expect(cause).toContain('Deployment vault: 2 of 4 pods are new, and 4 ready.');
    expect(cluster.find('Deployment', 'vault').spec.strategy.rollingUpdate.maxUnavailable).toBe(0);
  });

  test('says where it was interrupted', async () => {
    const [cluster, controller] = [exposed(), new AbortController()];
    cluster.statusOfNewPods = UNSCHEDULABLE;
    cluster.intercept = (_, isWrite) => void (isWrite && controller.abort());
    const { text } = await cluster.apply(VAULT, {}, undefined, controller.signal);
    expect(text).toContain('Interrupted: No step is done, and step 1 of 1 is not.');
  });

  test.each([
    ['applied', 20_000],
    ['failed', Infinity],
  ])('ends as %s if the API server is away for %d ms', async (status, time) => {
    const cluster = exposed();
    const leave = () => (cluster.intercept = () => (cluster.milliseconds < time ? UNREACHABLE : undefined));
    expect((await cluster.apply(VAULT, { timeout: 60 }, leave)).status).toBe(status);
  });

  test('is not written twice if the answer to its write is lost', async () => {
    const cluster = exposed();
    cluster.loseAnswerOfWrite = true;
    expect((await cluster.apply(VAULT)).status).toBe('applied');
    expect(cluster.writes).toHaveLength(1);
  });
});

describe('pods that no controller replaces by itself', () => {
  test('are evicted, for as long as a budget says to wait', async () => {
    const cluster = exposed(onDelete());
    const refusal =
      "Error from server (TooManyRequests): Cannot evict pod as it would violate the pod's disruption budget.";
    cluster.intercept = (call) =>
      call.includes('/eviction') && cluster.milliseconds < 5000 ? refusal : undefined;
    expect((await cluster.apply(VAULT)).status).toBe('applied');
    expect(cluster.writes.filter((call) => call.includes('/eviction'))).toHaveLength(2);
    expect(nodesOf(cluster, 'vault')).toEqual(['safe', 'safe']);
  });

  test('are never deleted if nothing would make them again, and then it does not end well', async () => {
    const pod = runningPod('vault', 'x', 'plain');
    pod.metadata.ownerReferences = [{ apiVersion: 'batch/v1', kind: 'Job', name: 'vault', controller: true }];
    const cluster = exposed({ ...app('vault', 1, '100m', { kind: 'Job' }), apiVersion: 'batch/v1' }, pod);
    const { status, text } = await cluster.apply(VAULT);
    expect(status).toBe('findings');
    expect(text).toContain('Left for you to do');
    expect(cluster.writes).toEqual([]);
  });
});

describe('manifests', () => {
  test("that differ from the cluster's are named, and not applied", async () => {
    const cluster = exposed();
    const { warnings } = await cluster.apply([...VAULT, app('vault', 3, '0.1')]);
    expect(warnings).toContainEqual(
      expect.stringContaining('Deployment vault: The file differs from the cluster in spec.replicas.'),
    );
    expect(nodesOf(cluster, 'vault')).toEqual(['safe']);
  });

  test('of nodes are not planned with', async () => {
    const cluster = new FakeCluster([poolNode('plain', 'plain'), app('vault')]);
    const overlay = { ...VAULT[0], groups: { ...VAULT[0].groups, safe: { servers: '*', use: [] } } };
    expect((await cluster.apply([overlay, { ...snpNode('snp') }])).status).toBe('infeasible');
  });

  test("that name no namespace are created in the context's, with no hook, and no Secret is read", async () => {
    const cluster = exposed(app('other'));
    cluster.context.namespace = 'shop';
    const vault = app('vault', 1, '100m', { namespace: undefined, imagePullSecrets: [{ name: 'keys' }] });
    const hook = app('migrate', 1, '100m', { namespace: undefined });
    hook.metadata.annotations = { 'helm.sh/hook': 'pre-install' };
    expect((await cluster.apply([...VAULT, [vault, hook, object('Secret', 'keys')]])).status).toBe('applied');
    expect(cluster.find('Deployment', 'vault').metadata.namespace).toBe('shop');
    expect(cluster.find('Secret', 'keys').metadata.namespace).toBe('shop');
    expect(cluster.find('Deployment', 'migrate')).toBeUndefined();
    expect(cluster.calls.filter((call) => /^get .*secret/i.test(call))).toEqual([]);
  });
});

test('a workload that is protected by chance, and that holding would stop, is held only with --allow-outage', async () => {
  const vault = withSpec(app('vault'), { strategy: { type: 'Recreate' } });
  const cluster = new FakeCluster([poolNode('safe', 'safe'), vault]);
  const first = await cluster.apply(VAULT);
  expect([first.status, cluster.writes]).toEqual(['unchanged', []]);
  expect(first.text.replace(/\s+/g, ' ')).toContain('safeberth apply --allow-outage');
  expect((await cluster.apply(VAULT, { allowOutage: true })).text).toContain(
    '+ required nodeAffinity: pool=safe',
  );
});
