/** Exports a `maxSkew` for pools on tight nodes, and rolls it out on the reference controllers in random orders. */
import { expect, test } from 'vitest';
import { mayWaitForOldPods } from '../../../../src/platforms/kubernetes/export/pools/rules/skew-arithmetic.js';
import { searchRollingUpdate } from '../../../../src/platforms/kubernetes/export/rolling/update-search.js';
import { range, sumOf } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { node, term } from '../../../support/kubernetes.js';
import { exportForPools, ruleJudgeFor } from '../../../support/overlay-rules.js';
import { forRandomSeeds, propertySettings } from '../../../support/run-size.js';
import { deployment, NO_OUTAGE } from '../../../support/running.js';
import { ReferenceCluster } from '../../../support/scheduling/reference-rollouts.js';

const ORDERS = 10;

function pickerFor(seed) {
  const random = new Random(seed);
  return (items) => items[random.below(items.length)];
}

function randomCase(pick) {
  const zones = pick(['ab', 'aab', 'abc', 'aabc']);
  const nodes = [...zones].map((zone, at) =>
    node(`n${at}`, { cpu: pick([1, 2, 2, 3, 8]) }, { labels: { zone } }),
  );
  const kind = pick(['Deployment', 'Deployment', 'StatefulSet']);
  const strategies = [undefined, undefined, NO_OUTAGE, { type: 'Recreate' }];
  const own = { ...term('web', 'zone'), maxSkew: pick([1, 3]), whenUnsatisfiable: 'DoNotSchedule' };
  const web = deployment('web', pick([2, 3, 4, 4, 5, 6]), {
    kind,
    strategy: kind === 'Deployment' ? pick(strategies) : undefined,
    topologySpreadConstraints: pick([undefined, undefined, undefined, [own]]),
  });
  return { nodes, web, overlay: { rules: { r: { spread: ['web'], by: 'zone', maxSkew: pick([1, 1, 2]) } } } };
}

test('a skew holds after each rollout, which finishes, unless the export says otherwise', async () => {
  const tally = { exported: 0, held: 0 };
  await forRandomSeeds(propertySettings({ quick: 20, full: 120 }), async (seed) => {
    const pick = pickerFor(seed);
    const { nodes, web, overlay } = randomCase(pick);
    const cluster = new ReferenceCluster({ nodes, running: [], r: { pick } });
    cluster.apply(web);
    const exported =
      cluster.settle().length === 0 && (await exportForPools([web, ...nodes, ...cluster.pods], overlay));
    if (!exported) return;
    const said = [...exported.steps, ...exported.warnings].join('\n');
    const story = JSON.stringify({ nodes, overlay, web: exported.find('web'), said });
    const mayBreak = said.includes('Rule r may not hold after a rollout');
    const mayWait = /rollout waiting|rollout will wait/.test(said);
    const { placed } = cluster;
    const judge = ruleJudgeFor([web, ...nodes], overlay);
    for (let order = 0; order < ORDERS; order++) {
      cluster.placed = [...placed];
      for (const restartedAt of ['now', 'later', 'last']) {
        const manifest = structuredClone(exported.find('web'));
        manifest.spec.template.metadata.annotations = {
          ...manifest.spec.template.metadata.annotations,
          restartedAt,
        };
        cluster.apply(manifest);
        if (cluster.settle().length > 0) {
          // The export does not judge whether a spread that it leaves alone lets a rollout finish.
          expect(mayWait || exported.patched.length === 0, story).toBe(true);
          break;
        }
        if (!mayBreak)
          expect(
            judge(() => cluster.pods.map(({ spec }) => spec.nodeName)),
            story,
          ).toEqual([]);
      }
    }
    tally.exported++;
    tally.held += Number(!mayBreak);
  });
  expect(tally.held).toBeGreaterThan(tally.exported / 2);
});

test('counting finds every wait that a search over all orders does', async () => {
  await forRandomSeeds(propertySettings({ quick: 300, full: 3000 }), async (seed) => {
    const pick = pickerFor(seed);
    const domains = range(pick([2, 3, 4])).map(() => {
      const old = pick([0, 1, 2, 3]);
      return { old, capacity: old + pick([0, 0, 1, 2, 9]) };
    });
    const replicas = sumOf(domains, ({ old }) => old);
    const [maxSkew, maxUnavailable] = [pick([1, 2]), pick([0, 1, 2])];
    const smallest = Math.min(...domains.map(({ capacity }) => capacity));
    if (sumOf(domains, ({ capacity }) => Math.min(capacity, smallest + maxSkew)) < replicas) return;
    const { kind } = searchRollingUpdate({
      replicas,
      maxSurge: pick([1, 2]),
      maxUnavailable,
      nodes: domains.map(({ old, capacity }) => ({
        old,
        limit: capacity,
        room: range(old + 1).map((left) => capacity - left),
      })),
      spreads: [
        {
          domains: domains.map((_, at) => String(at)),
          others: new Map(),
          maxSkew,
          minDomains: 1,
          countsOld: false,
        },
      ],
      separations: [],
    });
    if (kind === 'stalls')
      expect(
        mayWaitForOldPods({ replicas, maxSkew }, domains, maxUnavailable),
        JSON.stringify({ domains, maxSkew, maxUnavailable }),
      ).toBe(true);
  });
});
