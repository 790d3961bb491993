import { describe, expect, it } from 'vitest';
import { FeasibilitySearch } from '../../../../src/solve/local-search/feasibility-search.js';
import { Placer } from '../../../../src/solve/local-search/placer.js';
import { countRules } from '../../../../src/solve/packing/counted-rules.js';
import { OverloadSearch } from '../../../../src/solve/packing/overload-search.js';
import { SwapNeighbourhood } from '../../../../src/solve/packing/swap-neighbourhood.js';
import { WeightedRules } from '../../../../src/solve/packing/weighted-rules.js';
import { range } from '../../../../src/util/collections.js';
import { Random } from '../../../../src/util/random.js';
import { assessState, randomInstances } from '../local-search/instances.js';
import { fullMachines, numbered, presolved, stateWith } from './instances.js';

const INSTANCES = randomInstances(100);
const TACTICS = { withPairs: true, surcharge: 0.1, allowsWorse: false, diversifies: true, keptWeight: 0.9 };

function onServersOfTen(sizes, servers, rules = []) {
  return presolved({
    components: numbered(
      'c',
      sizes.map((cpu) => ({ needs: { cpu } })),
    ),
    servers: numbered(
      's',
      range(servers).map(() => ({ capacity: { cpu: 10 } })),
    ),
    rules: numbered('r', rules),
  });
}

function swapsFor(state, withPairs) {
  const random = new Random(1);
  const swaps = new SwapNeighbourhood(state, new Placer(state, random), random);
  swaps.restart({ withPairs, surcharge: 0 });
  return swaps;
}

const placedAtRandom = (instance, random) =>
  stateWith(
    instance,
    instance.problem.components.flatMap(({ index, replicas }) =>
      range(replicas).map(() => random.pick(instance.candidates[index].list)),
    ),
  );

describe('the swap neighbourhood', () => {
  it('swaps one replica for two where only that removes the overload', () => {
    const loadsAfterSwap = (withPairs) => {
      const state = stateWith(onServersOfTen([6, 6, 2, 2, 2, 2], 2), [0, 0, 1, 1, 1, 1]);
      swapsFor(state, withPairs).relieveServer(0, [0, 1], 0);
      return [...state.replicas.loads].map((load) => load / 1000);
    };
    expect(loadsAfterSwap(true)).toEqual([10, 10]);
    expect(loadsAfterSwap(false)).toEqual([8, 12]);
  });

  it('passes over a swap that fits but breaks a rule', () => {
    const rules = [{ apart: ['c0', 'c2'] }, { apart: ['c1', 'c2'] }];
    const state = stateWith(onServersOfTen([6, 6, 1, 3], 3, rules), [0, 0, 1, 2]);
    swapsFor(state, false).relieveServer(0, [0, 1, 2], 0);
    expect(state.violations.violated).toEqual([]);
  });

  it('repairs a rule on full servers by a swap of equal sizes', () => {
    const state = stateWith(onServersOfTen([5, 5, 5, 5], 2, [{ apart: ['c0', 'c1'] }]), [0, 0, 1, 1]);
    expect(swapsFor(state, false).repairRule(0, [0, 1], 0)).toBe(-1);
    expect(state.violations.violated).toEqual([]);
  });
});

describe('the weighted rules', () => {
  it('count the near rules of one set of targets together, with a constraint for each domain', () => {
    const rules = [
      { near: 'c0', to: ['c2', 'c3'] },
      { near: 'c1', to: ['c3', 'c2'] },
      { near: 'c1', to: ['c2'] },
      { apart: ['c0', 'c1'] },
    ];
    const counted = countRules(onServersOfTen([1, 1, 1, 1], 3, rules));
    expect(counted.map(({ members, constraints }) => [members.length, constraints])).toEqual([
      [2, 3],
      [1, 3],
      [2, 1],
    ]);
  });

  it('price each move as it turns out, and are violated exactly when a rule of the state is', () => {
    for (const { seed, instance } of INSTANCES) {
      const random = new Random(seed);
      const state = placedAtRandom(instance, random);
      const { hostOf, guestOf } = state.replicas;
      const rules = new WeightedRules(state);
      hostOf.forEach((_, replica) => rules.follow(replica));
      for (let move = 0; move < 10; move++) {
        const replica = random.below(hostOf.length);
        const server = random.pick(instance.candidates[guestOf[replica]].list);
        const expected = rules.violations.total() + rules.costOfMoving(replica, server);
        state.move(replica, server);
        rules.follow(replica);
        expect(rules.violations.total(), `seed ${seed}`).toBe(expected);
        const isBroken = state.rules.some(({ constraint }) => state.violations.amount(constraint) > 0);
        expect(!rules.violations.isEmpty, `seed ${seed}`).toBe(isBroken);
      }
    }
  });
});

describe('the overload search', () => {
  it('leaves a state that the checker agrees with, on problems with controls, links and rules', () => {
    let repaired = 0;
    for (const { seed, instance } of INSTANCES) {
      const random = new Random(seed);
      const state = placedAtRandom(instance, random);
      const wasValid = state.violations.isEmpty;
      const search = new OverloadSearch(state, new Placer(state, random), random);
      Array.from(search.run(instance.sets.all.list, TACTICS, 30));
      if (!state.violations.isEmpty) continue;
      expect(assessState(state).violations, `seed ${seed}`).toEqual([]);
      if (!wasValid) repaired++;
    }
    expect(repaired).toBeGreaterThan(5);
  });

  it.each([1, 2, 3])(
    'gives full machines with eight resources and rules a first plan, for seed %i',
    (seed) => {
      const document = fullMachines({ servers: 20, processes: 200, resources: 8, slack: 0.2 }, seed);
      const search = new FeasibilitySearch(presolved(document), seed);
      let solution;
      while (!solution && search.work < 3_000_000) solution = search.advance();
      expect(solution).toBeDefined();
    },
  );
});
