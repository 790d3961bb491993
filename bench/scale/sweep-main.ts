// The arguments are FAMILY first|default SIZE THREADS LIMIT SEED... This plans each seed's problem and prints the
// times. It is a process of its own, so that its peak memory is that of these problems.
import { plan, type PlanOptions, type ProblemDocument } from 'safeberth';
import { mesh } from '../problems/mesh.js';
import { trees } from '../problems/trees.js';

const FAMILIES: Record<string, (size: number, seed: number) => ProblemDocument> = {
  trees: (size, seed) => trees(size, size, seed),
  mesh: (size, seed) => mesh(size, seed).problem,
};

const [family, which, ...numbers] = process.argv.slice(2);
const [size, threads, timeLimit, ...seeds] = numbers.map(Number);
const options: PlanOptions = { threads, timeLimit, first: which === 'first', explain: false };
const runs = [];
for (const seed of seeds) {
  const problem = FAMILIES[family](size, seed);
  const start = performance.now();
  const { status } = await plan(problem, options);
  runs.push({ status, milliseconds: performance.now() - start });
}
console.log(JSON.stringify(runs));
