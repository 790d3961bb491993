/** The soak's judge must pass a right answer, and name each kind of wrong one. */
import { expect, test } from 'vitest';
import { judgeClaims, judgePlan } from '../../soak/judge.js';
import { BacktrackingEnumerator } from '../../soak/reference/backtracking-enumerator.js';

const server = (cost) => ({ capacity: { cpu: '2000m' }, cost, controls: {} });
const problem = {
  policies: {},
  components: {
    app: { needs: { cpu: '2000m' }, replicas: 1, sensitive: true, controls: { enc: {}, tee: {} } },
  },
  connectors: {},
  servers: { cheap: server(1), dear: server(3) },
  links: {},
  rules: {},
};

function faultsOf({
  status = 'optimal',
  servers = ['cheap'],
  controls = ['enc'],
  value = 1,
  bound = 1,
  drain,
}) {
  const enumerator = new BacktrackingEnumerator(problem, ['cost']);
  const objectives = status === 'infeasible' ? [] : [{ name: 'cost', value, bound }];
  const answer = {
    status,
    components: { app: { servers, controls } },
    connectors: {},
    servers: {},
    links: {},
    objectives,
  };
  const kinds = [];
  const fault = (kind) => void kinds.push(kind);
  judgePlan({ problem, options: { drain } }, enumerator, answer, fault);
  judgeClaims(
    answer,
    enumerator.bestPlans().map(({ values }) => values),
    fault,
  );
  return kinds;
}

test.each([
  [{}, []],
  [{ status: 'feasible', servers: ['dear'], value: 3 }, []],
  [{ status: 'infeasible' }, ['wrong verdict']],
  [{ controls: [] }, ['invalid plan']],
  [{ servers: [] }, ['invalid plan']],
  [{ drain: ['cheap'] }, ['invalid plan']],
  [{ controls: ['enc', 'tee'] }, ['unnecessary control']],
  [{ servers: ['dear'] }, ['wrong value']],
  [{ status: 'feasible', servers: ['dear'], value: 3, bound: 1.000001 }, ['wrong bound']],
  [{ servers: ['dear'], value: 3 }, ['wrong optimum']],
])('an answer with %j has the faults %j', (changes, kinds) => {
  expect(faultsOf(changes)).toEqual(kinds);
});
