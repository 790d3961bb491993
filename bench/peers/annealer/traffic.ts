/** Minimises traffic by simulated annealing (Kirkpatrick, Gelatt and Vecchi), moving and swapping replicas. */
import { type Random, range } from '../../problems/random.js';
import { quantile } from '../../statistics.js';
import type { Found, PlainProblem } from '../plain-problem.js';
import { Assignment } from './assignment.js';
import { accepts, type Progress, STEPS_A_BATCH } from './search.js';

/** The temperature falls geometrically between these multiples of the traffic of a typical replica. */
const HOT = 0.5;
const COLD = 0.025;
/** This share of the steps aims at the server of a neighbour, and the rest at any server. */
const TOWARDS_NEIGHBOUR = 0.8;

export function annealTraffic(
  problem: PlainProblem,
  start: number[],
  draw: Random,
  progress: Progress,
): Found {
  const { componentOf, connectors } = problem;
  const serverCount = problem.servers.length;
  const state = new Assignment(problem, start);
  const { hostOf, guests } = state;
  const components = range((componentOf.at(-1) ?? 0) + 1);
  const replicasOf = components.map(() => [] as number[]);
  componentOf.forEach((component, replica) => replicasOf[component].push(replica));
  const neighbours = components.map(() => [] as number[]);
  const weights = components.map(() => [] as number[]);
  for (const { ends, weight } of connectors) {
    for (const [one, other] of [ends, ends.toReversed()]) {
      neighbours[one].push(other);
      weights[one].push(weight);
    }
  }

  // This is the traffic that one replica of a component keeps local on a server.
  const local = new Float64Array(components.length * serverCount);
  const count = (component: number, server: number, change: number): void => {
    const others = neighbours[component];
    for (let at = 0; at < others.length; at++)
      local[others[at] * serverCount + server] += change * weights[component][at];
  };
  const loss = (replica: number, to: number): number =>
    local[componentOf[replica] * serverCount + hostOf[replica]] -
    local[componentOf[replica] * serverCount + to];
  const weightBetween = (one: number, other: number): number => {
    const at = neighbours[one].indexOf(other);
    return at < 0 ? 0 : weights[one][at];
  };
  const move = (replica: number, to: number): void => {
    count(componentOf[replica], hostOf[replica], -1);
    count(componentOf[replica], to, 1);
    state.move(replica, to);
  };
  start.forEach((server, replica) => {
    count(componentOf[replica], server, 1);
  });

  const trafficOf = componentOf.map((component) =>
    neighbours[component].reduce(
      (sum, other, at) => sum + weights[component][at] * replicasOf[other].length,
      0,
    ),
  );
  const typical = quantile(trafficOf.filter(Boolean), 0.5);
  let value = start.reduce(
    (sum, server, replica) =>
      sum + (trafficOf[replica] - local[componentOf[replica] * serverCount + server]) / 2,
    0,
  );
  let best = { hosts: start, value };

  const step = (temperature: number): void => {
    const replica = draw.below(hostOf.length);
    const [component, from] = [componentOf[replica], hostOf[replica]];
    const to =
      neighbours[component].length > 0 && draw.chance(TOWARDS_NEIGHBOUR)
        ? hostOf[draw.pick(replicasOf[draw.pick(neighbours[component])])]
        : draw.below(serverCount);
    if (to === from) return;
    let change = loss(replica, to);
    let other = -1;
    if (!state.fits(replica, to, -1)) {
      if (guests[to].length === 0) return;
      other = draw.pick(guests[to]);
      if (!state.fits(replica, to, other) || !state.fits(other, from, replica)) return;
      change += loss(other, from) + 2 * weightBetween(component, componentOf[other]);
    }
    if (!accepts(change, temperature, draw)) return;
    move(replica, to);
    if (other >= 0) move(other, from);
    value += change;
  };

  for (let spent = progress(); spent < 1; spent = progress()) {
    const temperature = typical * HOT * (COLD / HOT) ** spent;
    for (let steps = 0; steps < STEPS_A_BATCH; steps++) step(temperature);
    if (value < best.value) best = { hosts: Array.from(hostOf), value };
  }
  return { hosts: best.hosts, value: best.value / 1000 };
}
