// Compiles src/ into a fresh dist/. It writes only to standard error, which keeps `npm start` pipeable.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = new URL('..', import.meta.url);
const pathOf = (relative) => fileURLToPath(new URL(relative, root));
const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync(pathOf('dist'), { recursive: true, force: true });
const { status } = spawnSync(process.execPath, [compiler, '--noEmitOnError'], {
  cwd: pathOf('.'),
  stdio: ['ignore', 2, 2],
});
if (status !== 0) process.exit(status ?? 1);

// The command is one file, since loading its modules one by one takes longer than planning a small problem.
for (const folder of ['dist/cli', 'dist/web']) rmSync(pathOf(folder), { recursive: true, force: true });
buildSync({
  entryPoints: [pathOf('src/cli/main.ts')],
  outfile: pathOf('dist/cli/main.js'),
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
});
chmodSync(pathOf('dist/cli/main.js'), 0o755);

await import('./build-web.js');
