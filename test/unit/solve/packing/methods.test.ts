import { describe, expect, it } from 'vitest';
import { fleet } from '../../../../bench/problems/fleet.js';
import { totalDemand } from '../../../../src/solve/bounds/packing-relaxation.js';
import { Incumbent } from '../../../../src/solve/core/incumbent.js';
import { Annealer } from '../../../../src/solve/local-search/annealer.js';
import { FeasibilitySearch } from '../../../../src/solve/local-search/feasibility-search.js';
import { SearchState } from '../../../../src/solve/local-search/state.js';
import { BestKnown } from '../../../../src/solve/optimise/best-known.js';
import { ObjectiveStage } from '../../../../src/solve/optimise/stage.js';
import { PATTERN_PACKING } from '../../../../src/solve/packing/pattern-packing.js';
import { ZONE_PACKING } from '../../../../src/solve/packing/zone-packing.js';
import { routeFreeConnectors } from '../../../../src/solve/postsolve/write-plan.js';
import { range } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { numbered, presolved } from './instances.js';

function stageOf(document) {
  const instance = presolved(document);
  const search = new FeasibilitySearch(instance, 1);
  let solution;
  while (!solution) solution = search.advance();
  const run = { options: {}, onWarning: ({ message }) => expect.fail(message) };
  const incumbent = new Incumbent(instance.problem, instance.goal, run);
  incumbent.offer(instance, routeFreeConnectors(instance, solution));
  return new ObjectiveStage(instance, incumbent, 0, { run, end() {} });
}

/** Runs one method until it reaches the target, and has the checker confirm each plan. Returns its highest bound. */
function improve(method, stage, target, work) {
  const state = new SearchState(stage.instance, stage.limits, stage.objective);
  const [random, best] = [new Random(1), new BestKnown(stage)];
  const bounds = [0];
  stage.raiseBound = (bound) => bounds.push(bound);
  const steps = method.steps({ stage, state, annealer: new Annealer(state, random), best, random });
  while (state.work < work && (stage.value > target || bounds.length === 1)) {
    steps.next();
    const found = best.takeUnchecked();
    if (found) stage.offer(found.solution);
  }
  return Math.max(...bounds);
}

/** Tries every server for every item. */
function cheapestPacking(items, servers, [a, b]) {
  const hostOf = [];
  const place = (item) => {
    if (item === items.length) return [...new Set(hostOf)].reduce((sum, at) => sum + servers[at].cost, 0);
    const costs = servers.map(({ size }, server) => {
      hostOf[item] = server;
      const mates = items.filter((_, at) => at <= item && hostOf[at] === server);
      const fits = size.every((room, r) => mates.reduce((sum, each) => sum + each[r], 0) <= room);
      return fits && !(item === b && hostOf[a] === server) ? place(item + 1) : Infinity;
    });
    return Math.min(...costs);
  };
  return place(0);
}

describe('pattern packing', () => {
  it('finds and proves planted triplets that fill five resources exactly', () => {
    const random = new Random(1);
    const sizes = range(30).flatMap(() => {
      const [large, small] = [380, 250].map((least) => range(5).map(() => least + random.below(60)));
      return [large, small, large.map((size, r) => 1000 - size - small[r])];
    });
    const stage = stageOf({
      components: numbered(
        'c',
        sizes.map((size) => ({ needs: numbered('r', size) })),
      ),
      servers: numbered(
        's',
        range(50).map(() => ({ capacity: numbered('r', Array(5).fill(1000)) })),
      ),
      minimize: ['servers'],
    });
    expect([improve(PATTERN_PACKING, stage, 30, 3_000_000), stage.value]).toEqual([30, 30]);
  });

  it('never bounds above the enumerated optimum, with two kinds of server and a rule', () => {
    let tight = 0;
    for (let seed = 1; seed <= 30; seed++) {
      const random = new Random(seed);
      const items = range(6).map(() => [2 + random.below(5), 2 + random.below(5)]);
      const kinds = range(2).map(() => ({
        size: [7 + random.below(6), 7 + random.below(6)],
        cost: 1 + random.below(4),
      }));
      const servers = range(6).map((at) => kinds[at % 2]);
      const stage = stageOf({
        components: numbered(
          'c',
          items.map((size) => ({ needs: numbered('r', size) })),
        ),
        servers: numbered(
          's',
          servers.map(({ size, cost }) => ({ capacity: numbered('r', size), cost })),
        ),
        rules: { r: { apart: ['c0', 'c1'] } },
        minimize: ['cost'],
      });
      const optimum = cheapestPacking(items, servers, [0, 1]);
      const bound = improve(PATTERN_PACKING, stage, -1, 20_000);
      expect(bound, `seed ${seed}`).toBeLessThanOrEqual(optimum);
      if (bound === optimum) tight++;
    }
    expect(tight).toBeGreaterThan(10);
  });
});

describe('zone packing', () => {
  it('brings a fleet within a fifth of what its capacity alone must cost', () => {
    const stage = stageOf({ ...fleet(50, 1).problem, minimize: ['cost'] });
    improve(ZONE_PACKING, stage, 0, 600_000);
    expect(stage.value).toBeLessThan(1.2 * 2064);
  });
});

describe('the packing relaxation', () => {
  const demandWith = (rules, linkControls) => {
    const controls = { sidecar: { protects: false, overhead: { cpu: 1 } } };
    const { relaxation } = stageOf({
      components: { db: { needs: { cpu: 2 }, replicas: 2, controls }, shop: { needs: { cpu: 2 }, controls } },
      connectors: { 'shop -- db': { sensitive: true, controls: { mtls: { ends: 'sidecar' } } } },
      servers: numbered(
        's',
        range(3).map(() => ({ capacity: { cpu: 10 } })),
      ),
      links: { net: { between: [{}, {}], controls: linkControls } },
      rules,
      minimize: ['servers'],
    });
    return totalDemand(relaxation)[0] / 1000;
  };

  it('counts sidecars only where a flow must cross a link that does not protect it', () => {
    const apart = { r: { apart: ['db'] } };
    expect(demandWith(apart, {})).toBe(9);
    expect(demandWith({}, {})).toBe(6);
    expect(demandWith(apart, { vpn: { alwaysOn: true } })).toBe(6);
  });
});
