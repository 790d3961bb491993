/** Minimises the servers or their cost: it picks a cheaper set of servers, and anneals until the replicas fit them. */
import { type Packing, packingCost } from '../../baselines/packing.js';
import { type Random, range } from '../../problems/random.js';
import type { Found } from '../plain-problem.js';
import { OverloadSearch } from './overload-search.js';
import type { Progress } from './search.js';

/** A cheaper set of servers is the best of this many that are drawn. */
const DRAWN_TRADES = 200;
/** The higher this is, the more a set is judged by its scarcest resource alone. */
const SCARCITY_POWER = 16;
/** An attempt is given up after so many batches, and each failure makes that more. */
const FIRST_PATIENCE = 3;
const PATIENCE_GROWTH = 1.15;

/** Trades up to two open servers for up to two others, losing little scarce capacity for the saving. */
function cheaperSet(problem: Packing, open: number[], demand: number[], draw: Random): number[] | undefined {
  const { servers } = problem;
  const isOpen = new Set(open);
  const closed = range(servers.length).filter((server) => !isOpen.has(server));
  const supply = (set: number[], r: number): number =>
    set.reduce((sum, each) => sum + servers[each].capacity[r], 0);
  const supplied = demand.map((_, r) => supply(open, r));
  const scarcity = (closing: number[], opening: number[]): number =>
    demand.reduce(
      (sum, need, r) =>
        sum + (need / (supplied[r] - supply(closing, r) + supply(opening, r) || 1)) ** SCARCITY_POWER,
      0,
    );
  const some = (from: number[], count: number): number[] => [
    ...new Set(range(Math.min(count, from.length)).map(() => draw.pick(from))),
  ];
  const now = scarcity([], []);
  let best: { closing: number[]; opening: number[]; score: number } | undefined;
  for (let drawn = 0; drawn < DRAWN_TRADES; drawn++) {
    const [closing, opening] = [some(open, 1 + draw.below(2)), some(closed, draw.below(3))];
    const saving = packingCost(problem, closing) - packingCost(problem, opening);
    const score = (scarcity(closing, opening) - now) / saving;
    const leavesSome = open.length + opening.length > closing.length;
    if (saving > 0 && leavesSome && score < (best?.score ?? Infinity)) best = { closing, opening, score };
  }
  return best && [...open.filter((server) => !best.closing.includes(server)), ...best.opening];
}

/** Looks for any valid placement, with every server open. */
export function annealToFit(problem: Packing, draw: Random, progress: Progress): number[] | undefined {
  const start = problem.sizes.map(() => draw.below(problem.servers.length));
  const search = new OverloadSearch(problem, start, draw);
  search.reopen(range(problem.servers.length));
  while (!search.isValid && progress() < 1) search.anneal();
  return search.isValid ? Array.from(search.state.hostOf) : undefined;
}

export function annealPacking(problem: Packing, start: number[], draw: Random, progress: Progress): Found {
  const demand = problem.sizes[0].map((_, r) => problem.sizes.reduce((sum, size) => sum + size[r], 0));
  const search = new OverloadSearch(problem, start, draw);
  let best = start;
  let patience = FIRST_PATIENCE;
  while (progress() < 1) {
    search.restore(best);
    const cheaper = cheaperSet(problem, search.open, demand, draw);
    if (!cheaper) continue;
    search.reopen(cheaper);
    for (let batch = 0; batch < patience && !search.isValid && progress() < 1; batch++) search.anneal();
    if (search.isValid) best = Array.from(search.state.hostOf);
    else patience *= PATIENCE_GROWTH;
  }
  return { hosts: best, value: packingCost(problem, best) };
}
