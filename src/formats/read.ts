/** From the texts of files, of any format that we read, to a problem. */
import { childOf, isMap, own, valueAt } from '../model/data.js';
import { type Diagnostic, InputError, type Note } from '../model/diagnostic.js';
import type { Layer } from '../model/read/layer.js';
import { type Loaded, loadProblem } from '../model/read/load.js';
import { listed } from '../model/wording.js';
import { Draft } from './importing/draft.js';
import { Notes } from './importing/notes.js';
import { type Cluster, readKubernetes } from './kubernetes/read.js';
import { parseAssignment } from './native/assignment.js';
import { type FoundFile, Pile } from './pile.js';

export interface ReadOptions {
  /** Each `PATH=VALUE`. */
  readonly set?: readonly string[];
  /** What is not modelled is an error. */
  readonly strict?: boolean;
  /** A dump of running pods, which adds no component. */
  readonly witness?: FoundFile;
  readonly isAudit?: boolean;
}

export interface LoadedFiles extends Loaded {
  /** The names of the files that the problem was merged from. */
  readonly filesUsed: readonly string[];
  readonly texts: Pile['texts'];
  /** Some file was another platform's. */
  readonly hasImports: boolean;
  readonly notes: readonly Note[];
  readonly cluster?: Cluster;
}

function importCluster(
  pile: Pile,
  { witness, isAudit }: ReadOptions,
  draft: Draft,
  notes: Notes,
): Cluster | undefined {
  if (pile.of('kubernetes').length === 0) return undefined;
  const isNamed = (name: string): boolean =>
    pile.native.some(
      ({ data }) =>
        isMap(valueAt(data, ['components', name])) && !valueAt(data, ['components', name, 'needs']),
    );
  const isWitness: Cluster['isWitness'] = ({ field }) =>
    field.sheet.file === witness?.name && !pile.used.has(field.sheet.file);
  return readKubernetes(pile.of('kubernetes'), { isAudit, isNamed, isWitness }, draft, notes);
}

/** An unseen call is an unprotected one, so what has no connector is named. */
function noteSilence({ problem }: Loaded, draft: Draft, notes: Notes): void {
  const imported = problem.components.filter(({ name }) => draft.entry('components', name));
  const connected = new Set(problem.connectors.flatMap(({ ends }) => ends));
  const advice = 'A call that is not seen is not protected: declare it under "connectors".';
  if (imported.length > 1 && connected.size === 0)
    notes.assumed(`No call shows between any of the components. ${advice}`);
  else if (imported.length > 1)
    for (const { name } of imported.filter((each) => !connected.has(each)))
      notes.assumed(`No call shows to or from this. ${advice}`, { title: name });
}

function warnOfReplacedSelectors(layers: readonly Layer[], draft: Draft): Diagnostic[] {
  return layers.flatMap(({ data, locate }) => {
    const components = childOf(data, 'components');
    return Object.keys(isMap(components) ? components : {})
      .filter(
        (name) =>
          valueAt(components, [name, 'where']) !== undefined &&
          own(draft.entry('components', name) ?? {}, 'where'),
      )
      .map((name) => ({
        ...locate?.(['components', name, 'where']),
        message: `this replaces the selector that the manifest of ${name} has. Repeat its tests here.`,
      }));
  });
}

/** What importers make comes first, whatever the order of the files. Throws an InputError that lists every error. */
export function readProblemFiles(files: readonly FoundFile[], options: ReadOptions = {}): LoadedFiles {
  const [draft, notes] = [new Draft(), new Notes()];
  const pile = new Pile(files, options.witness, notes);
  const errors = [...pile.errors];
  const assignments = (options.set ?? []).flatMap((assignment) => parseAssignment(assignment, errors));
  // Without the part that could not be parsed, the rest would give errors that are none.
  if (!pile.isWhole || (pile.isEmpty && errors.length > 0)) throw new InputError(errors);
  if (pile.isEmpty)
    throw new InputError([
      { file: listed(files.map(({ name }) => name)), message: 'this holds no problem.' },
      ...notes.refusals(),
    ]);

  const cluster = importCluster(pile, options, draft, notes);
  if (pile.faults.size > 0) throw new InputError([...errors, ...pile.faults.values()]);
  if (options.strict) errors.push(...notes.refusals());

  const imported = pile.hasImports ? [{ ...draft.layer(), catalogueEdits: cluster?.catalogueEdits }] : [];
  try {
    const loaded = loadProblem([...imported, ...pile.native, ...assignments]);
    noteSilence(loaded, draft, notes);
    const warnings = [...pile.warnings, ...warnOfReplacedSelectors(pile.native, draft), ...loaded.warnings];
    if (errors.length === 0)
      return {
        ...loaded,
        filesUsed: [...pile.used],
        texts: pile.texts,
        hasImports: pile.hasImports,
        warnings,
        notes: notes.list(),
        cluster,
      };
  } catch (error) {
    throw error instanceof InputError ? new InputError([...errors, ...error.errors]) : error;
  }
  throw new InputError(errors);
}
