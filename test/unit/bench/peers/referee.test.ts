/** Tests that the benchmark believes no method. */
import { expect, test } from 'vitest';
import { referee, winnersOver } from '../../../../bench/peers/referee.js';
import { EXACT_FIT } from '../../../support/peer-problems.js';

const planOn = (...hosts) => ({
  components: Object.fromEntries(hosts.map((host, at) => [`c${at}`, { servers: [`s${host}`] }])),
});
const [ON_TWO, ON_THREE] = [planOn(3, 4, 4, 3, 3, 4), planOn(3, 3, 4, 4, 4, 5)];
const judge = (ours) =>
  referee(EXACT_FIT, 'servers', [
    { entrant: 'Safeberth', status: 'feasible', ...ours },
    { entrant: 'annealer', status: 'feasible', plan: ON_TWO },
  ]);

test.each([
  ['an equal plan', { plan: ON_TWO, bound: 2 }, []],
  ['a worse plan', { plan: ON_THREE }, ['annealer']],
  ['no plan', { status: 'unknown' }, ['annealer']],
])('with %s, the losses are marked', (_, ours, winners) => {
  expect(winnersOver(judge(ours))).toEqual(winners);
});

test.each([
  ['an invalid plan', { plan: planOn(3, 3, 3, 4, 4, 4) }, "Safeberth's plan is invalid"],
  ['a wrong value', { plan: ON_THREE, value: 2 }, 'states 2 for a plan whose value is 3'],
  ['a bound above a plan', { plan: ON_THREE, bound: 3 }, 'no plan is below 3, but annealer has one of 2'],
  ['a false optimum', { plan: ON_THREE, status: 'optimal' }, 'no plan is below 3'],
  ['a false refutation', { status: 'infeasible' }, 'there is no plan, but annealer has one'],
])('%s ends the run', (_, ours, message) => {
  expect(() => judge(ours)).toThrow(message);
});
