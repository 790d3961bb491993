import { describe, expect, it } from 'vitest';
import { mesh } from '../../../../bench/generate.js';
import { loadProblem } from '../../../../src/model/load/load.js';
import { coarsen } from '../../../../src/solve/local-search/coarsening.js';
import { findCommunities } from '../../../../src/solve/local-search/communities.js';
import { FeasibilitySearch } from '../../../../src/solve/local-search/feasibility-search.js';
import { PendingLoads } from '../../../../src/solve/local-search/pending-loads.js';
import { Placer } from '../../../../src/solve/local-search/placer.js';
import { SearchState } from '../../../../src/solve/local-search/state.js';
import { ZoneAssignment } from '../../../../src/solve/local-search/zone-assignment.js';
import { ZonePartitioner } from '../../../../src/solve/local-search/zone-partitioner.js';
import { presolve } from '../../../../src/solve/presolve/presolve.js';
import { range } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { numbered } from '../../../support/builders.js';
import { assessState } from './instances.js';

const presolved = (data) => presolve(loadProblem([{ data }]).problem);
const stateOf = (document) => new SearchState(presolved(document), []);

function finish(steps) {
  let step = steps.next();
  while (!step.done) step = steps.next();
  return step.value;
}

/** Makes cliques of six in a chain, and as many sites in a chain. Clique k belongs in site k, or in its mirror image. */
function cliquesOnSites(count) {
  const connectors = {};
  const links = {};
  for (const k of range(count)) {
    for (const i of range(6)) {
      for (const j of range(i)) connectors[`c${6 * k + j} -- c${6 * k + i}`] = { bandwidth: 1 };
    }
    links[`lan${k}`] = { between: [{ site: k }, { site: k }] };
    if (k === 0) continue;
    connectors[`c${6 * k - 1} -- c${6 * k}`] = { bandwidth: 1 };
    links[`wan${k}`] = { between: [{ site: k - 1 }, { site: k }], bandwidth: 1 };
  }
  return {
    components: numbered('c', 6 * count, () => ({ needs: { cpu: 1 } })),
    connectors,
    servers: numbered('s', 2 * count, (at) => ({ capacity: { cpu: 4 }, labels: { site: at >> 1 } })),
    links,
  };
}

describe('pending loads', () => {
  it.each([
    [75, 0],
    [90, 4.5],
    [100, 12.5],
    [110, 22.5],
  ])('price a load of %d at %d', (load, cost) => {
    const loads = new PendingLoads(Float64Array.of(100), 0.75);
    loads.add(0, load + 7);
    loads.add(0, -7);
    expect(loads.pendingCost()).toBeCloseTo(cost);
  });

  it('count only the changes that were kept', () => {
    const loads = new PendingLoads(Float64Array.of(100, Infinity), 0.75);
    for (const keeps of [true, false]) {
      loads.add(0, 110);
      loads.add(1, 110);
      loads.settle(keeps);
    }
    expect([loads.overload(), loads.pendingCost()]).toEqual([10, 0]);
  });
});

describe('the coarse problem', () => {
  it('has the cost and the violation of a recount, after moves that are kept or undone', () => {
    const state = stateOf(mesh(60, 1).problem);
    const nodes = coarsen(state);
    const random = new Random(1);
    const anyZone = (node) => random.pick(nodes[node].zones);
    const assignment = new ZoneAssignment(state, nodes, range(nodes.length).map(anyZone));
    for (let step = 0; step < 200; step++) {
      const before = assignment.zoneOf.slice();
      for (const node of range(3).map(() => random.below(nodes.length))) assignment.move(node, anyZone(node));
      if (!assignment.settle(1)) expect(assignment.zoneOf).toEqual(before);
    }
    const recount = new ZoneAssignment(state, nodes, assignment.zoneOf);
    expect(assignment.cost).toBeCloseTo(recount.cost, 4);
    expect(assignment.violation).toBeCloseTo(recount.violation, 4);
  });

  it('has its cliques as communities', () => {
    const state = stateOf(cliquesOnSites(5));
    const communities = finish(findCommunities(coarsen(state), 5, state, new Random(1)));
    expect(communities.toSorted((a, b) => a[0] - b[0])).toEqual(
      range(5).map((k) => range(6).map((i) => 6 * k + i)),
    );
  });

  it('is remapped so that the cliques follow the chain of sites', () => {
    const state = stateOf(cliquesOnSites(5));
    const random = new Random(1);
    const partitioner = new ZonePartitioner(state, new Placer(state, random), random);
    expect(partitioner.isViolated).toBe(true);
    expect(finish(partitioner.remap())).toBe(true);
    expect(partitioner.isViolated).toBe(false);
    finish(partitioner.packZones());
    expect(assessState(state).violations).toEqual([]);
  });
});

it.each([
  [200, 21],
  [200, 22],
  [400, 23],
  [400, 24],
])('the search plans mesh %d, from seed %d, within two million steps', (size, seed) => {
  const search = new FeasibilitySearch(presolved(mesh(size, seed).problem), 1);
  let solution;
  while (!solution && search.work < 2_000_000) solution = search.advance();
  expect(solution).toBeDefined();
});
