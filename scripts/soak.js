// npm run soak -- [PROBLEMS] [SEED]: the comparisons with the enumerator, for far longer than `npm test` runs them.
import { spawnSync } from 'node:child_process';

const [problems = 20_000, seed = Date.now() % 1e9] = process.argv.slice(2).map(Number);
if (!(Number.isInteger(problems) && problems > 0 && Number.isInteger(seed))) {
  console.error('usage: npm run soak -- [PROBLEMS] [SEED]');
  process.exit(2);
}

// For each test file: its share of the problems, and how many properties draw them. The last two come on top.
const PARTS = {
  enumeration: [0.6, 2],
  optimum: [0.24, 6],
  explain: [0.16, 1],
  metamorphic: [0.01, 1],
  fuzz: [0.1, 1],
};

console.error(`${problems} problems from the seed ${seed}`);
for (const [name, [share, properties]] of Object.entries(PARTS)) {
  const env = { ...process.env, SOAK_RUNS: Math.ceil((problems * share) / properties), SOAK_SEED: seed };
  const args = ['node_modules/vitest/vitest.mjs', 'run', `test/${name}.test.ts`, '-t', 'on random problems'];
  if (spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status !== 0) process.exit(1);
}
