/** Problem and plan files, from their text. */
import { childOf, isMap, valueAt } from '../../model/data.js';
import { type Diagnostic, InputError } from '../../model/diagnostic.js';
import type { Decisions } from '../../model/plan.js';
import type { Layer } from '../../model/read/layer.js';
import { type Loaded, loadProblem } from '../../model/read/load.js';
import { readDecisions } from '../../model/read/plan-shape.js';
import { describeValue } from '../../model/read/shape.js';
import { listed } from '../../model/wording.js';
import { parseAssignment } from './assignment.js';
import { parseText } from './parse.js';

export interface InputFile {
  /** How messages refer to it. */
  readonly name: string;
  readonly text: string;
}

/** A file that was found in a folder, where a plan may well lie beside its problem. */
export interface FoundFile extends InputFile {
  readonly inFolder?: boolean;
}

export interface LoadedFiles extends Loaded {
  /** The names of the files that the problem was merged from. */
  readonly filesUsed: readonly string[];
}

function isPlan(data: unknown): boolean {
  return isMap(data) && ['optimal', 'feasible', 'infeasible', 'unknown'].includes(data.status as string);
}

function isProblem(data: unknown): boolean {
  const components = childOf(data, 'components');
  const entries = [
    valueAt(data, ['defaults', 'components']),
    ...Object.values(isMap(components) ? components : {}),
  ];
  return !isPlan(data) && entries.some((entry) => childOf(entry, 'needs') && !childOf(entry, 'servers'));
}

/** Why this document is no problem file at all, if it is none. */
function misfit({ data }: Layer): string | undefined {
  if (!isMap(data))
    return `expected a map with keys such as components and servers, found ${describeValue(data)}.`;
  if (isPlan(data)) return 'this is a plan, not a problem file.';
  if (data.apiVersion && data.kind) return 'this is a Kubernetes object, not a problem file.';
  return undefined;
}

/** Merges files in order, then the assignments. Throws an InputError that lists every error. */
export function readProblemFiles(files: readonly FoundFile[], assignments: readonly string[]): LoadedFiles {
  const errors: Diagnostic[] = [];
  const notes: Diagnostic[] = [];
  const layers: Layer[] = [];
  const filesUsed = new Set(files.map(({ name }) => name));
  let whole = true;
  for (const { name, text, inFolder } of files) {
    const parsed = parseText(name, text);
    for (const error of parsed.errors) errors.push(error);
    whole &&= parsed.whole;
    if (parsed.layers.length + parsed.errors.length === 0)
      notes.push({ file: name, message: 'this is empty.' });
    for (const layer of parsed.layers) {
      const message = misfit(layer);
      if (!message) layers.push(layer);
      else if (inFolder && isPlan(layer.data)) {
        notes.push({ file: name, message: 'skipped: this is a plan.' });
        filesUsed.delete(name);
      } else errors.push({ ...layer.locate?.([]), message });
    }
  }
  const overlays = assignments.flatMap((assignment) => parseAssignment(assignment, errors));
  // Without the part that could not be parsed, the rest would give errors that are none.
  if (!whole || (layers.length === 0 && errors.length > 0)) throw new InputError(errors);
  if (layers.length === 0)
    throw new InputError([
      { file: listed(files.map(({ name }) => name)), message: 'this holds no problem.' },
    ]);
  try {
    const loaded = loadProblem([...layers, ...overlays]);
    if (errors.length === 0)
      return { ...loaded, filesUsed: [...filesUsed], warnings: [...notes, ...loaded.warnings] };
  } catch (error) {
    throw error instanceof InputError ? new InputError([...errors, ...error.errors]) : error;
  }
  throw new InputError(errors);
}

export function readOverlayFile({ name, text }: InputFile): readonly Layer[] {
  const { layers, errors } = parseText(name, text);
  const misfits = layers.flatMap((layer) => {
    const message = misfit(layer);
    return message ? { ...layer.locate?.([]), message } : [];
  });
  if (errors.length + misfits.length > 0) throw new InputError([...errors, ...misfits]);
  return layers;
}

export function readPlanFile({ name, text }: InputFile): Decisions {
  const { layers, errors } = parseText(name, text);
  if (errors.length > 0) throw new InputError(errors);
  if (layers.length === 1 && isProblem(layers[0].data)) {
    throw new InputError([{ file: name, message: 'this is a problem file, not a plan.' }]);
  }
  if (layers.length === 1) return readDecisions(layers[0]);
  throw new InputError([{ file: name, message: `expected one plan, found ${layers.length} documents.` }]);
}
