/** Applies an overlay's rules for pools to a real control plane, on top of workloads that run and break them. */
import { expect, test } from 'vitest';
import { exportPlan, importProblem, plan } from '../../../../src/index.js';
import { pendingIn, useCluster } from '../../../support/cluster/cluster.js';
import { filesOf } from '../../../support/files.js';
import { node, workload } from '../../../support/kubernetes.js';
import { ruleJudgeFor } from '../../../support/overlay-rules.js';

const cluster = useCluster();

/** Each letter is a node's zone. A capital stands for a node with room for two pods. */
const nodesIn = (zones) =>
  [...zones].map((zone, at) =>
    node(`n${at}`, /[A-Z]/.test(zone) ? { cpu: '200m' } : {}, { labels: { zone } }),
  );
const app = (name, replicas) => workload(name, { replicas, requests: { cpu: '100m' } });

async function exportFromCluster(objects, overlay) {
  const files = filesOf(objects, await cluster.api.list('v1', 'Pod'), overlay);
  const planned = await plan(importProblem(files).problem, { place: 'pools', threads: 1 });
  return exportPlan('kubernetes', files, planned, { place: 'pools' });
}

test.each([
  ['apart with no spare zone', 'abb', [app('web', 2)], { apart: ['web'], by: 'zone' }],
  ['apart of two that each fill every node', 'aa', [app('db', 2), app('web', 2)], { apart: ['db', 'web'] }],
  ['together on a node', 'ab', [app('db', 1), app('web', 2)], { together: ['db', 'web'] }],
  ['near by zone', 'abc', [app('db', 2), app('web', 3)], { near: 'web', to: ['db'], by: 'zone' }],
  // This becomes a cap of two for each zone, which leaves the controllers one way to end.
  ['a skew with a full zone', 'aaB', [app('web', 4)], { spread: ['web'], by: 'zone', maxSkew: 1 }],
  [
    'a skew of a StatefulSet with a full zone',
    'aaB',
    [{ ...app('web', 4), kind: 'StatefulSet' }],
    { spread: ['web'], by: 'zone', maxSkew: 1 },
  ],
  [
    'a most that two share',
    'aaab',
    [app('db', 1), app('web', 3)],
    { spread: ['db', 'web'], by: 'zone', max: 2 },
  ],
])(
  '%s holds after the export and after a rollout, and a second export changes nothing',
  async (_, zones, workloads, rule) => {
    const [objects, overlay] = [[...nodesIn(zones), ...workloads], { rules: { r: rule } }];
    const judge = ruleJudgeFor(objects, overlay);
    const settled = async () => {
      const pods = await cluster.settle();
      expect(pendingIn(pods)).toEqual([]);
      const nodesOf = (name) =>
        pods.filter(({ metadata }) => metadata.labels.app === name).map(({ spec }) => spec.nodeName);
      expect(judge(nodesOf)).toEqual([]);
      for (const { metadata, spec } of workloads) expect(nodesOf(metadata.name)).toHaveLength(spec.replicas);
      return pods.map(({ metadata }) => metadata.name).sort();
    };
    await cluster.reset(objects);
    await cluster.settle();
    cluster.applyBundle(await exportFromCluster(objects, overlay));
    const names = await settled();
    cluster.applyBundle(await exportFromCluster(objects, overlay));
    expect(await settled()).toEqual(names);
    cluster.kubectl(['rollout', 'restart', workloads[0].kind]);
    await settled();
  },
);
