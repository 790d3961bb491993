import { describe, expect, it } from 'vitest';
import { trees } from '../../../../bench/generate.js';
import { loadProblem } from '../../../../src/model/load/load.js';
import { FeasibilitySearch } from '../../../../src/solve/local-search/feasibility-search.js';
import { predictPlacement, tryPlacement } from '../../../../src/solve/local-search/placement-effect.js';
import { Placer } from '../../../../src/solve/local-search/placer.js';
import { SearchState } from '../../../../src/solve/local-search/state.js';
import { ZoneRoom } from '../../../../src/solve/local-search/zone-room.js';
import { presolve } from '../../../../src/solve/presolve/presolve.js';
import { range } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { numbered } from '../../../support/builders.js';
import { randomInstances } from './instances.js';

const presolved = (data) => presolve(loadProblem([{ data }]).problem);

/** Four servers in a chain have room for one component each, and c0 is on s0. */
function chain() {
  const instance = presolved({
    components: numbered('c', 2, { needs: { cpu: 1 } }),
    connectors: { 'c0 -- c1': { bandwidth: 1 } },
    servers: numbered('s', 4, { capacity: { cpu: 1 } }),
    links: { 's0 -- s1': { bandwidth: 2 }, 's1 -- s2': {}, 's2 -- s3': {} },
  });
  const state = new SearchState(instance, []);
  state.move(0, 0);
  return state;
}

describe('the predicted effect of a placement', () => {
  it('has the overload of the server and the share of the link, and is absent where there is no link', () => {
    const state = chain();
    expect(range(3).map((server) => predictPlacement(state, 1, server))).toEqual([
      { penalty: 1.25, utilisation: 0 },
      { penalty: 0, utilisation: expect.closeTo(0.5) },
      undefined,
    ]);
  });

  it('is that of a try', () => {
    let predictions = 0;
    for (const instance of [
      presolved(trees(30, 10, 1)),
      ...randomInstances(100).map((each) => each.instance),
    ]) {
      const state = new SearchState(instance, []);
      const random = new Random(1);
      const placer = new Placer(state, random);
      state.replicas.guestOf.forEach((component, replica) => {
        const servers = instance.candidates[component].list;
        for (const server of replica === state.replicas.firstItem[component] ? servers : []) {
          const predicted = predictPlacement(state, replica, server);
          if (!predicted) continue;
          predictions++;
          const tried = tryPlacement(state, placer, replica, server);
          expect(predicted.penalty).toBeCloseTo(tried.penalty);
          expect(predicted.utilisation).toBeCloseTo(tried.utilisation);
        }
        placer.put(replica, random.pick(servers));
      });
    }
    expect(predictions).toBeGreaterThan(200);
  });
});

it('room counts for less with each link, and not at all behind the origin', () => {
  const room = new ZoneRoom(chain());
  room.recount();
  room.reserve(3, 0.1);
  expect(room.withinReach(1, 0, 2, Infinity)).toBeCloseTo(0.6 + 0.85 * 0.6 + 0.85 ** 2 * 0.5);
  expect(room.withinReach(2, 1, 2, Infinity)).toBeCloseTo(0.6 + 0.85 * 0.5);
});

it('most trees of 50 components on 30 servers take under 2,500 steps', () => {
  const quick = range(30).filter((seed) => {
    const search = new FeasibilitySearch(presolved(trees(50, 30, 500 + seed)), 1);
    return search.advance() && search.work < 2500;
  });
  expect(quick.length).toBeGreaterThan(15);
});
