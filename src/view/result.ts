/** The results of `plan` and `check`, for people. */
import type { Assessment } from '../check/assess.js';
import type { ReplicaChange } from '../model/results.js';
import type { ObjectiveValue, Plan } from '../model/plan.js';
import { countReplicas, type Problem } from '../model/problem.js';
import { counted, grouped } from '../model/wording.js';
import { replicaRows } from './diff.js';
import { showStandings, showValues } from './values.js';
import { linksInUse, listHosts, serversInUse, summariseHosts } from './hosts.js';
import { Page, type Style } from './page.js';
import { controlsSwitchedOn, showControls, showProtection } from './security.js';

/** A plan with more servers in use, or more components and connectors, is summarised. */
const MOST_IN_FULL = { servers: 40, guests: 120 };
const MOST_CHANGES = 30;

function describeValid(
  word: string,
  problem: Problem,
  assessment: Assessment,
  { paint, all }: Style,
  showWorth: (page: Page) => void,
): string {
  const { components, connectors } = problem;
  const servers = serversInUse(problem, assessment);
  const links = linksInUse(problem, assessment);
  const controls = controlsSwitchedOn(problem, assessment);
  const replicas = countReplicas(components);
  const switchedOn = controls.reduce((sum, { owners }) => sum + owners.length, 0);
  const inFull =
    all ||
    (servers.length <= MOST_IN_FULL.servers && components.length + connectors.length <= MOST_IN_FULL.guests);

  const page = new Page(paint);
  const placed =
    counted(components.length, 'component') +
    (replicas === components.length ? '' : ` (${counted(replicas, 'replica')})`);
  const hosts = `${grouped(servers.length)} of ${counted(problem.servers.length, 'server')}`;
  page.verdict('good', word, `${placed} on ${hosts}, with ${counted(switchedOn, 'control')} switched on.`);
  showWorth(page);
  const showHosts = inFull ? listHosts : summariseHosts;
  showHosts(page, 'Servers', servers, problem);
  showHosts(page, 'Links', links, problem);
  showControls(page, controls, inFull);
  showProtection(page, problem, assessment, inFull);
  if (!inFull) {
    page.line();
    page.line('This is a summary. --all lists everything.', 'faint');
  }
  return page.toString();
}

/** `changes` are against an earlier plan. */
export function describePlan(
  problem: Problem,
  plan: Plan,
  assessment: Assessment,
  style: Style,
  changes: readonly ReplicaChange[] = [],
): string {
  return describeValid(
    plan.status === 'optimal' ? 'Optimal' : 'Feasible',
    problem,
    assessment,
    style,
    (page) => {
      showStandings(page, plan.objectives ?? [], problem.units);
      page.section('Changes', replicaRows(changes), style.all ? Infinity : MOST_CHANGES);
    },
  );
}

export function describeCheck(
  problem: Problem,
  assessment: Assessment,
  values: readonly ObjectiveValue[],
  style: Style,
  subject = 'the plan',
): string {
  const { violations } = assessment;
  const asked = values.filter(({ name }) => problem.minimize.includes(name)).length;
  if (violations.length === 0)
    return describeValid('Valid', problem, assessment, style, (page) =>
      showValues(page, values, asked, problem.units),
    );
  const page = new Page(style.paint);
  page.verdict('bad', 'Invalid', `${subject} has ${counted(violations.length, 'violation')}.`);
  page.line();
  for (const { text } of violations) page.line(`  - ${text}`);
  return page.toString();
}
