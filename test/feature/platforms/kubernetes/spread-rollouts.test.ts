/** Tests the spreads that an export writes where nodes are full, and what their rollouts do in many orders. */
import { describe, expect, test } from 'vitest';
import { range } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { filesOf } from '../../../support/files.js';
import { HOSTNAME, node, object, term } from '../../../support/kubernetes.js';
import { preparedExport } from '../../../support/prepared-export.js';
import { deployment, exportOf, NO_OUTAGE, podsOn } from '../../../support/running.js';
import { ReferenceCluster } from '../../../support/scheduling/reference-rollouts.js';

const spreadOf = ({ find }) => find('web').spec.template.spec.topologySpreadConstraints[0];
const saying = (pattern) => expect.arrayContaining([expect.stringMatching(pattern)]);

/** Returns each way in which the manifest's rollout from these pods was seen to end, with a letter for each pod's node. */
function endsOf(manifest, pods, nodes) {
  const random = new Random(1);
  const ends = range(60).map(() => {
    const cluster = new ReferenceCluster({
      nodes,
      running: [],
      r: { pick: (all) => all[random.below(all.length)] },
    });
    cluster.placed = pods.map((pod) => ({
      pod: { ...pod, metadata: { ...pod.metadata, namespace: undefined } },
      node: nodes.find(({ metadata }) => metadata.name === pod.spec.nodeName),
      owner: 'web',
    }));
    cluster.apply(manifest);
    return cluster.settle().length > 0
      ? 'waits'
      : cluster.pods
          .map(({ spec }) => spec.nodeName)
          .sort()
          .join('');
  });
  return [...new Set(ends)].sort();
}

describe('a maxSkew for pools', () => {
  const zones = (...sizes) =>
    sizes.map((cpu, at) => node('abc'[at], { cpu }, { labels: { zone: 'abc'[at] } }));
  const overlay = { rules: { r: { spread: ['web'], by: 'zone', maxSkew: 1 } } };
  const skew = { ...term('web', 'zone'), maxSkew: 1, whenUnsatisfiable: 'DoNotSchedule' };
  const byRevision = { ...skew, matchLabelKeys: ['pod-template-hash'] };
  const exported = (objects, planned, nodes) =>
    exportOf(objects, { web: planned }, { overlay, nodes, place: 'pools' });
  const withSpread = (manifest, spread) =>
    deployment('web', manifest.spec.replicas, { topologySpreadConstraints: [spread] });
  const web = deployment('web', 4);

  test('with a full zone becomes a cap, since a skew would end uneven or wait', () => {
    const nodes = zones(8, 2);
    const result = exported([web], 'aabb', nodes);
    expect(spreadOf(result)).toEqual({ ...byRevision, maxSkew: 2, minDomains: 1_000_000 });
    expect([result.steps, result.warnings]).toEqual([
      [],
      saying(/2 pods at most for each zone.*only with 4 replicas/),
    ]);
    const ends = (manifest) => endsOf(manifest, podsOn(web, 'aabb'), nodes);
    expect(ends(withSpread(web, skew))).toContain('aaab');
    expect(ends(withSpread(web, byRevision))).toContain('waits');
    expect(ends(result.find('web'))).toEqual(['aabb']);
  });

  test('stays a cap once there is room, until the replicas change', () => {
    const first = exported([web], 'aabb', zones(8, 2));
    const pods = podsOn(first.find('web'), 'aabb');
    expect(spreadOf(exported([web, ...pods], 'aabb', zones(8, 8)))).toEqual(spreadOf(first));
    expect(spreadOf(exported([deployment('web', 6), ...pods], 'aaabbb', zones(8, 8)))).toEqual(byRevision);
  });

  test('counts by revision in a full zone if enough pods may stop', () => {
    const hasty = deployment('web', 4, { strategy: { rollingUpdate: { maxUnavailable: 2 } } });
    const result = exported([hasty], 'aabb', zones(8, 2));
    expect(spreadOf(result)).toEqual(byRevision);
    expect(endsOf(result.find('web'), podsOn(web, 'aabb'), zones(8, 2))).toEqual(['aabb']);
  });

  const autoscaler = object(
    'HorizontalPodAutoscaler',
    'web',
    {
      spec: {
        scaleTargetRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: 'web' },
        minReplicas: 4,
        maxReplicas: 4,
      },
    },
    'autoscaling/v2',
  );

  test.each([
    ['no pod may stop first', [deployment('web', 4, { strategy: NO_OUTAGE })], 'aabb', zones(8, 2)],
    ['it has an autoscaler', [web, autoscaler], 'aabb', zones(8, 2)],
    ['no cap implies it', [web], 'aabc', zones(8, 8, 1)],
  ])('with a full zone gets a step where %s', (_, objects, planned, nodes) => {
    const result = exported(objects, planned, nodes);
    expect([spreadOf(result), result.steps]).toEqual([
      skew,
      saying(/^web: Rule r may not hold after a rollout.*make room/),
    ]);
  });

  test('that may not hold takes along a max that rests on it', () => {
    const rules = { ...overlay.rules, most: { spread: ['web'], by: 'zone', max: 2 } };
    const { steps } = exportOf(
      [web],
      { web: 'aabc' },
      { overlay: { rules }, nodes: zones(8, 8, 1), place: 'pools' },
    );
    expect(steps).toEqual(saying(/Rule most may not hold after a rollout/));
  });

  test('that counted all pods counts by revision once there is room', () => {
    const pods = podsOn(exported([web], 'aabc', zones(8, 8, 1)).find('web'), 'aabc');
    const result = exported([web, ...pods], 'aabc', zones(8, 8, 3));
    expect([spreadOf(result), result.steps]).toEqual([byRevision, []]);
  });

  test('says so where a rollout may wait in a zone with little room', () => {
    const result = exported([deployment('web', 6, { strategy: NO_OUTAGE })], 'aaabbb', zones(8, 4));
    expect([spreadOf(result), result.warnings]).toEqual([
      byRevision,
      saying(/Rule r can keep a rollout waiting/),
    ]);
  });

  test.each([
    [skew, 1],
    [byRevision, 0],
  ])("that rests on the user's own spread %j has %i warnings of rollouts", (own, count) => {
    const result = exported([withSpread(web, own)], 'aabb', zones(8, 8));
    const warnings = result.warnings.filter((each) => each.includes('may not hold after a rollout'));
    expect([spreadOf(result), warnings.length]).toEqual([own, count]);
  });

  test('of a StatefulSet counts all pods in a full zone, or if they have volumes', () => {
    const set = deployment('web', 4, { kind: 'StatefulSet' });
    const result = exported([set], 'aabb', zones(8, 2));
    expect([spreadOf(result), result.steps]).toEqual([skew, []]);
    expect(endsOf(result.find('web'), podsOn(set, 'aaaa'), zones(8, 2))).toEqual(['aabb']);
    const claim = { metadata: { name: 'data' }, spec: { accessModes: ['ReadWriteOnce'] } };
    const withVolumes = { ...set, spec: { ...set.spec, volumeClaimTemplates: [claim] } };
    expect(spreadOf(exported([withVolumes], 'aabb', zones(8, 8)))).toEqual(skew);
  });
});

describe('a StatefulSet on hosts whose labels select other pods too', () => {
  const other = deployment('other', 1, { labels: { app: 'web', part: 'other' }, requests: {} });
  const overlay = {
    components: {
      web: {
        sensitive: true,
        controls: { seal: { switchOn: { kubernetes: { metadata: { annotations: { sealed: 'yes' } } } } } },
      },
    },
  };
  const setOf = (planned) => deployment('web', planned.length, { kind: 'StatefulSet' });
  const nodesOf = (cpu) => [node('a', { cpu }), node('b', { cpu })];
  const exported = (planned, cpu, pods) =>
    preparedExport(filesOf([setOf(planned), other, ...pods], nodesOf(cpu), overlay), {
      components: { web: { servers: [...planned], controls: ['seal'] }, other: { servers: ['a'] } },
    });

  test.each([
    ['aabb', 2, true, ['aabb']],
    ['aabb', 2, false, ['aabb']],
    ['aaabb', 3, true, ['aaabb', 'aabbb']],
  ])(
    'planned as %s on nodes for %i, with its pods shown: %s, gets a cap and rolls out',
    (planned, cpu, isShown, ends) => {
      const pods = podsOn(setOf(planned), planned);
      const result = exported(planned, cpu, isShown ? pods : []);
      expect(endsOf(result.find('web'), pods, nodesOf(cpu))).toEqual(ends);
      expect([spreadOf(result), result.steps]).toMatchObject([
        { topologyKey: HOSTNAME, maxSkew: cpu, minDomains: 3 },
        [],
      ]);
      const again = exported(planned, cpu, podsOn(result.find('web'), planned));
      expect(again.find('web')).toEqual(result.find('web'));
    },
  );

  test('keeps the spread where the nodes have room', () => {
    const spread = spreadOf(exported('aabb', 8, podsOn(setOf('aabb'), 'aabb')));
    expect([spread.maxSkew, spread.minDomains]).toEqual([1, undefined]);
  });
});
