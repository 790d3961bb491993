/** Warns of labels, values, server names and resources that do not fit the servers, since most are typos. */
import type { Path } from '../../util/data.js';
import { didYouMean, listed, quoted } from '../../util/wording.js';
import { isSelector, type Problem } from '../problem.js';
import { NAME_LABEL, type Selector } from '../selector.js';
import type { DiagnosticCollector } from './diagnostic-collector.js';
import { LabelSpellings } from './label-spellings.js';
import type { ControlOffers } from './validate-controls.js';

export function validateAgainstServers(
  problem: Problem,
  offers: ControlOffers,
  diagnostics: DiagnosticCollector,
): void {
  if (problem.servers.length === 0) return;
  const known = { label: new Set<string>(), resource: new Set<string>(), name: new Set<string>() };
  for (const server of problem.servers) {
    known.name.add(server.name);
    for (const label of server.labels.keys()) known.label.add(label);
    for (const resource of server.capacity.keys()) known.resource.add(resource);
  }
  const expect = (what: keyof typeof known, name: string, path: Path): void => {
    if (known[what].has(name)) return;
    diagnostics.warn(path, `no server has the ${what} ${quoted(name)}.${didYouMean(name, known[what])}`);
  };

  // A selector or an amount that many entries share is reported once.
  const seen = new Set<object>();
  const isNew = (value: object): boolean => seen.size < seen.add(value).size;
  const spellings = new LabelSpellings(problem.servers.map(({ labels }) => labels));
  const checkSelector = (selector: Selector, path: Path): void => {
    for (const test of isNew(selector) ? selector.alternatives.flat() : []) {
      expect('label', test.label, path);
      for (const missed of known.label.has(test.label) ? spellings.missedBy(test) : [])
        diagnostics.warn(path, `some server has ${missed}`);
      if (test.label !== NAME_LABEL) continue;
      for (const name of [...(test.in ?? []), ...(test.not ?? [])]) expect('name', name, path);
    }
  };
  const checkResources = (amounts: ReadonlyMap<string, unknown>, path: Path): void => {
    for (const resource of isNew(amounts) ? amounts.keys() : [])
      expect('resource', resource, [...path, resource]);
  };

  for (const { name, ownWhere, allowed, needs } of problem.components) {
    if (seen.has(ownWhere) && seen.has(needs) && !allowed) continue;
    checkSelector(ownWhere, ['components', name, 'where']);
    if (allowed) checkSelector(allowed, ['components', name, 'allowed']);
    checkResources(needs, ['components', name, 'needs']);
  }
  for (const { control, path } of [...offers.components.values(), ...offers.servers.values()].flat()) {
    if (control.where) checkSelector(control.where, [...path, 'where']);
    checkResources(control.overhead, [...path, 'overhead']);
  }
  for (const { name, ends } of problem.links) {
    ends.forEach((end, side) => isSelector(end) && checkSelector(end, ['links', name, 'between', side]));
  }
  for (const { name, by } of problem.rules) {
    if (by === undefined) continue;
    expect('label', by, ['rules', name, 'by']);
    for (const missed of known.label.has(by) ? spellings.missedBy({ label: by }) : [])
      diagnostics.warn(['rules', name, 'by'], `some server has ${missed}`);
    for (const alike of [...spellings.valuesOf(by).values()].filter(({ length }) => length > 1))
      diagnostics.warn(['rules', name, 'by'], `${listed(alike.map(quoted))} count as different domains.`);
  }
}
