/** Makes the selectors of groups requirements, which no importer and no other group cancels. */
import { getOrCreate } from '../../util/collections.js';
import { childOf, type DataMap, isMap, isPresent, type Path, valueAt } from '../../util/data.js';
import { counted, listed, quoted } from '../../util/wording.js';
import type { MergedDocument, SelectorEntry } from '../document.js';
import { LIMITS } from '../limits.js';
import {
  conjoinSelectors,
  fromSelectorEntry,
  MATCH_ALL,
  selectorImplies,
  toSelectorEntry,
} from '../selector-draft.js';
import type { DiagnosticCollector } from './diagnostic-collector.js';
import type { ExpandedDocument } from './groups.js';
import { selectorShape } from './selector-shape.js';
import { ShapeReader } from './shape.js';
import type { LayerStack } from './stack.js';

export const SELECTOR_KEYS = ['where', 'allowed'] as const;

interface GroupSelector {
  readonly group: string;
  readonly selector: SelectorEntry;
}

const named = (some: readonly GroupSelector[]): string =>
  `the group${some.length > 1 ? 's' : ''} ${listed(some.map(({ group }) => quoted(group)))}`;

/** Returns undefined for a selector that is absent or malformed. Reading the document reports the latter. */
export function selectorAt(merged: unknown, path: Path): SelectorEntry | undefined {
  const written = valueAt(merged, path);
  return isPresent(written) ? selectorShape.read(written, new ShapeReader()) : undefined;
}

/** Returns undefined past the limit, since each selector can multiply the alternatives. */
function conjunctionOf(selectors: readonly SelectorEntry[]): SelectorEntry | undefined {
  if (selectors.length === 1) return selectors[0];
  let conjunction = MATCH_ALL;
  for (const draft of selectors.map(fromSelectorEntry)) {
    if (conjunction.length * draft.length > LIMITS.selectorAlternatives) return undefined;
    conjunction = conjoinSelectors(conjunction, draft);
  }
  return toSelectorEntry(conjunction) ?? {};
}

function warnOfOverride(
  path: Path,
  own: SelectorEntry | undefined,
  groups: readonly GroupSelector[],
  diagnostics: DiagnosticCollector,
): void {
  const [, name, key] = path;
  const draft = fromSelectorEntry(own ?? {});
  const overridden = groups.filter(({ selector }) => !selectorImplies(draft, fromSelectorEntry(selector)));
  if (overridden.length === 0) return;
  diagnostics.warnOrRefuse(
    path,
    `this overrides the ${key} of ${named(overridden)}, which no longer holds for ${name}. Let the group leave ${name} out, or move this into a group of its own, so that both hold.`,
  );
}

/**
 * Gives each component of `document`, in place, the conjunction of its groups' selectors and the one that it was
 * imported with. A selector that a person wrote on the entry itself wins, with a warning unless it is narrower.
 */
export function enforceGroupSelectors(
  document: MergedDocument,
  { merged, layers }: LayerStack,
  { sourcesOf }: ExpandedDocument,
  diagnostics: DiagnosticCollector,
): void {
  const defaults = valueAt(merged, ['defaults', 'components']);
  const written = layers.filter(({ isImported }) => !isImported);
  const hasImports = written.length < layers.length;
  if (!isMap(childOf(merged, 'groups')) && !(hasImports && isMap(defaults))) return;
  const conjunctions = new Map<string, SelectorEntry | undefined>();
  for (const [name, entry] of Object.entries(document.components ?? {})) {
    const sources = sourcesOf('components', name).toReversed();
    for (const key of sources.length > 0 || hasImports ? SELECTOR_KEYS : []) {
      const path = ['components', name, key];
      const groups = sources.flatMap((source): GroupSelector | [] => {
        const selector = selectorAt(merged, [...source, key]);
        return selector ? { group: String(source[1]), selector } : [];
      });
      if (groups.length === 0 && !isPresent(childOf(defaults, key))) continue;
      const own = selectorAt(merged, path);
      const hasKey = (data: unknown): boolean => valueAt(data, path) !== undefined;
      if (hasKey(merged) && written.some(({ data }) => hasKey(data))) {
        warnOfOverride(path, own, groups, diagnostics);
        continue;
      }
      if (own && isPresent(childOf(defaults, key)))
        diagnostics.warn(
          ['defaults', 'components', key],
          `this does not hold for a component that was imported with a ${key} of its own. In a group, both hold.`,
        );
      if (groups.length === 0) continue;

      const all = [...(own ? [own] : []), ...groups.map(({ selector }) => selector)];
      const conjunction = getOrCreate(conjunctions, JSON.stringify(all), () => conjunctionOf(all));
      const parts = (): string => `${own ? `this and the ${key}` : 'the selectors'} of ${named(groups)}`;
      if (!conjunction) {
        const limit = counted(LIMITS.selectorAlternatives, 'alternative');
        return diagnostics.error(path, `${parts()} combine past the limit of ${limit}.`);
      }
      (entry as DataMap)[key] = conjunction;
      if (all.length > 1 && Array.isArray(conjunction) && conjunction.length === 0)
        diagnostics.warn(path, `no server can match both ${parts()}, so ${name} can run nowhere.`);
    }
  }
}
