/** A trial is kept as a problem file, which `safeberth plan` opens too. The rest of it is under `meta`. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

export function writeTrial(path, { problem, ...trial }, findings) {
  const meta = { findings: findings.map(({ kind, text }) => `${kind}: ${text}`), trial };
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${JSON.stringify({ meta, minimize: trial.options.minimize, ...problem }, null, 1)}\n`);
}

export function readTrial(path) {
  const { meta, ...problem } = JSON.parse(readFileSync(path, 'utf8'));
  if (!meta?.trial) throw new Error('no soak has written it');
  delete problem.minimize;
  return { ...meta.trial, problem };
}
