/** Reads problems, and makes assertions about plans. */
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { check, importProblem, InputError } from '../../src/index.js';
import { numbered } from './builders.js';
import { switchedOn, withControlOff } from './plan-controls.js';

export { switchedOn, withControlOff };

/** Each entry is a title and the options that choose that engine. */
export const ENGINES = [
  ['auto', {}],
  ['HiGHS', { engine: 'exact', solver: 'highs' }],
  ['clingo', { engine: 'exact', solver: 'clingo' }],
];

/** Imports the texts as files named 1.yaml, 2.yaml and so on. */
export function read(...texts) {
  return importProblem(texts.map((text, index) => ({ name: `${index + 1}.yaml`, text })));
}

export const yaml = (text) => read(text).problem;

/** Returns the errors of the InputError that the action must throw. */
export function errorsOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof InputError) return error.errors;
    throw error;
  }
  throw new Error('the input was accepted');
}

/** Returns the article's case study, with this cpu on each server and this bandwidth on each link. */
export function cocome(cpu, bandwidth) {
  const text = readFileSync(new URL('../../examples/cocome.yaml', import.meta.url), 'utf8');
  const set = [`defaults.servers.capacity.cpu=${cpu}`, `defaults.links.bandwidth=${bandwidth}`];
  return importProblem([{ name: 'cocome.yaml', text }], { set }).problem;
}

/** Expects a valid plan that has no unnecessary control. */
export function expectValidAndMinimal(problem, plan, isValid = (...both) => check(...both).valid) {
  expect(plan.status).toMatch(plan.objectives ? /^(feasible|optimal)$/ : /^feasible$/);
  expect(isValid(problem, plan)).toBe(true);
  expect(switchedOn(plan).filter((control) => isValid(problem, withControlOff(plan, control)))).toEqual([]);
}

/** Returns a colouring problem with no plan. No count refutes it, and at the default order no solver does in time. */
export function hardProblem(order = 8) {
  // Mycielski's graphs (1955) need one more colour at each order, and hold no triangle that would give it away.
  let [vertices, edges] = [2, [[0, 1]]];
  for (let colours = 2; colours < order; colours++) {
    const shadows = edges.flatMap(([a, b]) => [
      [a, b + vertices],
      [b, a + vertices],
    ]);
    edges = [
      ...edges,
      ...shadows,
      ...Array.from({ length: vertices }, (_, v) => [v + vertices, 2 * vertices]),
    ];
    vertices = 2 * vertices + 1;
  }
  return {
    components: numbered('c', vertices, () => ({})),
    servers: numbered('s', order - 1, () => ({})),
    rules: Object.fromEntries(edges.map(([a, b]) => [`r${a}-${b}`, { apart: [`c${a}`, `c${b}`] }])),
  };
}
