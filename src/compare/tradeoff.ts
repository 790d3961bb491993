/** The plans that no other beats on both of two objectives. */
import { InputError } from '../model/diagnostic.js';
import { FORMAT_VERSION } from '../model/document.js';
import { isWhole, OBJECTIVE_CHOICES, PRECISION } from '../model/objectives.js';
import type { Plan } from '../model/plan.js';
import type { Problem } from '../model/problem.js';
import type { Tradeoff, TradeoffPoint } from '../model/results.js';
import { goalFor } from '../solve/goal.js';
import type { PlanOptions, Spell } from '../solve/options.js';
import { elapsed, hasTime, type Run, shareOf } from '../solve/race.js';
import { pursue } from '../solve/solve.js';

/** Shares of the time limit: for each of the two ends, and for the first try at a plan between them. */
const SHARE = { end: 0.2, between: 0.04 };

/** Values of the second objective, up to `high`, among which a point may still lie. None is below `low`. */
interface Stretch {
  readonly low: number;
  readonly high: number;
  /** Its middle has not been tried yet. */
  readonly isFresh: boolean;
  readonly seconds: number;
}

const isAtMost = (a: number, b: number): boolean => a <= b * (1 + PRECISION);
const covers = (a: TradeoffPoint, b: TradeoffPoint): boolean =>
  a.values.every((value, at) => isAtMost(value, b.values[at]));

/** A plan here is best for no one order of the objectives, so it keeps its values and makes no claim. */
function pointOf(plan: Plan, names: readonly string[]): TradeoffPoint {
  const objectives = names.map((name) => ({
    name,
    value: plan.objectives?.find((each) => each.name === name)?.value ?? 0,
  }));
  return {
    values: [objectives[0].value, objectives[1].value],
    proven: plan.status === 'optimal',
    plan: { ...plan, status: 'feasible', objectives },
  };
}

function vetPair(problem: Problem, options: PlanOptions, spell: Spell): [string, string] {
  const names = [...new Set(options.minimize ?? problem.minimize)];
  if (names.length === 2) return [names[0], names[1]];
  const message = `a trade-off needs two different objectives, and has ${names.length}; give them with ${spell('minimize')}. ${OBJECTIVE_CHOICES}`;
  throw new InputError([{ message }]);
}

/**
 * Minimises the first objective under ever new limits on the second. The widest stretch is halved first, so that
 * a list that time cuts short still spans the whole curve.
 */
export async function findTradeoff(problem: Problem, run: Run, spell: Spell): Promise<Tradeoff> {
  const minimize = vetPair(problem, run.options, spell);
  const goal = goalFor(problem, minimize, run.options, spell);
  const [first, second] = goal.objectives;
  const head = { version: FORMAT_VERSION, minimize };
  let points: TradeoffPoint[] = [];
  const add = (plan: Plan): TradeoffPoint => {
    const point = pointOf(plan, minimize);
    const isKnown = points.some((known) => covers(known, point) && (known.proven || !covers(point, known)));
    if (!isKnown)
      points = [...points.filter((known) => !covers(point, known)), point].sort(
        (a, b) => a.values[0] - b.values[0],
      );
    return point;
  };
  const within = (seconds: number): Run => ({ ...run, until: Math.min(run.until, elapsed(run) + seconds) });

  // Without a plan there is no curve, so finding one may take all the time.
  const { plan: any } = await pursue(problem, { ...goal, objectives: [], tieBreakers: [] }, run);
  if (any.status === 'infeasible' || any.status === 'unknown') {
    return {
      ...head,
      status: any.status,
      ...(any.reason && { reason: any.reason }),
      complete: any.status === 'infeasible',
      points,
    };
  }
  const left = add((await pursue(problem, goal, shareOf(run, SHARE.end), any)).plan);
  const { plan: lowest } = await pursue(
    problem,
    { ...goal, objectives: [second, first] },
    shareOf(run, SHARE.end),
    left.plan,
  );
  const right = add(lowest);

  const justBelow = (value: number): number =>
    isWhole(second) ? Math.ceil(value) - 1 : value * (1 - 2 * PRECISION);
  const seconds = SHARE.between * run.timeLimit;
  const open: Stretch[] = [];
  const reopen = (stretch: Stretch): unknown =>
    stretch.high >= stretch.low && stretch.high > 0 && open.push(stretch);
  let complete = left.proven && right.proven;
  reopen({ low: right.values[1], high: justBelow(left.values[1]), isFresh: true, seconds });

  while (open.length > 0 && hasTime(run)) {
    open.sort((a, b) => b.seconds - a.seconds || a.high - a.low - (b.high - b.low));
    const stretch = open.pop() as Stretch;
    const { low, high, isFresh } = stretch;
    const most = isFresh ? (low + high) / 2 : high;
    const start = points.find(({ values }) => values[1] <= most) ?? right;
    const limits = [...goal.limits, { objective: second, most: isWhole(second) ? Math.floor(most) : most }];
    const { plan } = await pursue(problem, { ...goal, limits }, within(stretch.seconds), start.plan);
    if (plan.status === 'unknown' || plan.status === 'infeasible') {
      complete = false;
      continue;
    }
    const { values, proven } = add(plan);
    const isNew = !isAtMost(values[1], low);
    if (isNew) reopen({ low, high: justBelow(values[1]), isFresh: proven, seconds });
    if (isFresh && (!isWhole(second) || Math.floor(most) < high))
      reopen({ low: Math.max(low, values[1]), high, isFresh: isNew, seconds });
    // What was not proven is tried again for longer, once all else has been.
    if (!proven && !run.options.gap)
      reopen({ low: Math.max(low, values[1]), high: most, isFresh: false, seconds: 3 * stretch.seconds });
    else if (!proven) complete = false;
  }
  return {
    ...head,
    status: 'feasible',
    complete: complete && open.length === 0 && points.every(({ proven }) => proven),
    points,
  };
}
