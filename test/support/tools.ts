import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { importProblem, InputError } from '../../src/index.js';

/** CI installs the programs, and must not skip the tests that need them. */
export const lacks = (program, ...args) =>
  !process.env.REQUIRE_TOOLS && spawnSync(program, args).status !== 0;

/** Runs a program in a folder that holds the files, and gives what it prints. Any complaint is an error. */
export function runOn(files, program, ...args) {
  const cwd = mkdtempSync(join(tmpdir(), 'safeberth-tool-'));
  try {
    for (const { name, text } of files) {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), text);
    }
    const { stdout, stderr, status, error } = spawnSync(program, args, {
      cwd,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    if (error || status !== 0) throw error ?? new Error(stderr + stdout);
    return stdout;
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** Files, and the YAML and JSON files of folders. */
export function filesAt(...paths) {
  return paths
    .flatMap((path) =>
      statSync(path).isDirectory()
        ? readdirSync(path)
            .filter((name) => /\.(ya?ml|json)$/.test(name))
            .sort()
            .map((name) => join(path, name))
        : path,
    )
    .map((name) => ({ name, text: readFileSync(name, 'utf8') }));
}

/** Each is a text, one document, or a list of documents. */
export const filesOf = (...contents) =>
  contents.map((content, at) => ({
    name: `${at + 1}.yaml`,
    text:
      typeof content === 'string'
        ? content
        : [content]
            .flat()
            .map((each) => `---\n${JSON.stringify(each, null, 1)}\n`)
            .join(''),
  }));

/** By name, a text or a document. */
export const named = (files) =>
  Object.entries(files).map(([name, content]) => ({
    name,
    text: typeof content === 'string' ? content : JSON.stringify(content, null, 1),
  }));

/** The first error that reading the files gives. */
export function refusal(files, options) {
  try {
    importProblem(files, options);
  } catch (error) {
    if (error instanceof InputError) return error.errors[0];
    throw error;
  }
  throw new Error('The files were read without an error.');
}
