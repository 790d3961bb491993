import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { audit, exportPlan, importProblem, plan } from '../../src/index.js';
import {
  build,
  expectPublishedTypes,
  lacksKubectl,
  node,
  nodesFor,
  SNP,
  templateOf,
} from '../support/kubernetes.js';
import { filesAt, filesOf } from '../support/tools.js';

const corpus = (...paths) =>
  filesAt(...paths.map((path) => fileURLToPath(new URL(`../../../shared/corpus/${path}`, import.meta.url))));
const app = (...names) => corpus(...names.map((name) => `kubernetes/${name}`));
const namesIn = (table) => Object.keys(table ?? {});

// The corpus counts a DaemonSet among the workloads, and it is no component.
test.each([
  ['online-boutique', 12],
  ['online-boutique-netpol', 0],
  ['bank-of-anthos', 9],
  ['sock-shop', 14],
  ['sock-shop-netpol', 0],
  ['bookinfo', 6],
  ['voting-app', 5],
  ['argo-cd-ha', 8],
  ['cockroachdb-helm', 1],
  ['aws-ebs-csi', 1],
  ['kube-prometheus', 5],
  ['emojivoto-sgx', 5],
  ['intel-sgx', 1],
  ['kata-cc-helloworld', 1],
  ['azure-cvm-attest', 1],
])('%s has %d components', (name, count) => {
  expect(namesIn(importProblem(app(name)).problem.components)).toHaveLength(count);
});

test.each([
  ['eks-honeycomb.json', 2],
  ['gke-apimachinery-single-node.yaml', 1],
  ['kind-sonobuoy', 3],
  ['minikube-1.35-newrelic', 1],
])('%s has %d servers', (name, count) => {
  expect(namesIn(importProblem(corpus(`nodes/${name}`)).problem.servers)).toHaveLength(count);
});

test.each(['kind-sonobuoy', 'minikube-1.35-newrelic'])(
  'the audit of %s finds what is marked, and nothing else',
  async (name) => {
    const dump = corpus(`nodes/${name}`);
    expect((await audit(dump)).findings).toEqual([]);
    const { findings } = await audit([...dump, ...filesOf({ components: { coredns: { sensitive: true } } })]);
    expect(new Set(findings.map(({ path }) => path))).toEqual(new Set(['/components/coredns/sensitive']));
  },
);

test('Online Boutique has its 16 connectors, with its policies too', () => {
  const [alone, policed] = [app('online-boutique'), app('online-boutique', 'online-boutique-netpol')].map(
    (files) => namesIn(importProblem(files).problem.connectors),
  );
  expect([alone.length, policed]).toEqual([16, alone]);
});

test('Bank of Anthos has all of its 12', () => {
  const calls = {
    frontend: ['ledgerwriter', 'balancereader', 'transactionhistory', 'contacts', 'userservice'],
    loadgenerator: ['frontend'],
    ledgerwriter: ['balancereader', 'ledger-db'],
    balancereader: ['ledger-db'],
    transactionhistory: ['ledger-db'],
    contacts: ['accounts-db'],
    userservice: ['accounts-db'],
  };
  const expected = Object.entries(calls).flatMap(([caller, called]) =>
    called.map((each) => `${caller} -- ${each}`),
  );
  expect(namesIn(importProblem(app('bank-of-anthos')).problem.connectors)).toEqual(
    expect.arrayContaining(expected),
  );
});

describe.skipIf(lacksKubectl).each([false, true])('exported with loose: %s', (loose) => {
  const VM = { 'kubernetes.azure.com/security-type': 'ConfidentialVM' };
  const devices = { 'sgx.intel.com/epc': '90Mi', 'kubernetes.azure.com/sgx_epc_mem_in_MiB': 100 };
  const nodes = [SNP, SNP, SNP, VM, {}, {}].map((labels, at) =>
    node(
      `n${at}`,
      { cpu: 4, memory: '12Gi', 'ephemeral-storage': '50Gi', ...(at === 4 && devices) },
      {
        labels: {
          'kubernetes.io/os': 'linux',
          'beta.kubernetes.io/os': 'linux',
          'kubernetes.io/arch': 'amd64',
          ...labels,
        },
      },
    ),
  );

  test.each([
    [['online-boutique'], ['checkoutservice', 'paymentservice', 'cartservice']],
    [['bank-of-anthos'], ['ledger*', 'accounts-db']],
    [
      ['sock-shop', 'sock-shop-netpol'],
      ['payment', 'user*'],
    ],
    [['bookinfo'], ['ratings-v1']],
    [['voting-app'], ['db']],
    [['argo-cd-ha'], ['argocd-repo-server']],
    [['cockroachdb-helm'], ['cockroachdb']],
    [['aws-ebs-csi'], ['ebs-csi-controller']],
    [['kube-prometheus'], ['grafana']],
    [['emojivoto-sgx'], ['vote-bot']],
  ])('%j allows nothing that exposes %j', { timeout: 120_000 }, async (folders, components) => {
    const overlay = {
      use: ['coco-snp', 'istio-mtls'],
      groups: { g: { components, set: { sensitive: true }, traffic: { sensitive: true } } },
    };
    const files = [...app(...folders), ...filesOf(nodes, overlay)];
    const { problem } = importProblem(files);
    const { objects, text } = build(exportPlan('kubernetes', files, await plan(problem), { loose }));
    await expectPublishedTypes(objects);

    const partsOf = (name) =>
      objects.filter(
        (each) =>
          /^(Deployment|StatefulSet)$/.test(each.kind) &&
          [each.metadata.name, templateOf(each).metadata.labels['safeberth/part-of']].includes(name),
      );
    for (const name of namesIn(problem.components))
      expect(partsOf(name).reduce((sum, { spec }) => sum + (spec.replicas ?? 1), 0)).toBe(
        problem.components[name].replicas,
      );
    for (const part of namesIn(problem.components)
      .filter((name) => problem.components[name].sensitive)
      .flatMap(partsOf)) {
      const wanted = templateOf(part).spec.runtimeClassName === 'kata-qemu-snp' ? SNP : VM;
      expect(nodesFor(part, nodes).length).toBeGreaterThan(0);
      for (const { metadata } of nodesFor(part, nodes)) expect(metadata.labels).toMatchObject(wanted);
    }
    for (const [name, { meta }] of Object.entries(problem.connectors ?? {}).filter(
      ([, { sensitive }]) => sensitive,
    )) {
      const parts = name.split(' -- ').flatMap(partsOf);
      if (new Set(parts.flatMap((part) => nodesFor(part, nodes))).size === 1) continue;
      for (const part of parts)
        expect(templateOf(part).metadata.labels['sidecar.istio.io/inject']).toBe('true');
      for (const { labels } of meta.called.flatMap(partsOf).map((part) => templateOf(part).metadata)) {
        const picks = ({ kind, spec }) =>
          kind === 'PeerAuthentication' &&
          Object.entries(spec.selector.matchLabels).every(([key, value]) => labels[key] === value);
        expect(objects.find(picks).spec.mtls.mode).toBe('STRICT');
      }
    }
    const again = await plan(
      importProblem([{ name: 'built.yaml', text }, ...filesOf(nodes, overlay)]).problem,
    );
    expect(again.status).toBe('feasible');
  });
});
