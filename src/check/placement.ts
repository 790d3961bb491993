/** Checks `where`, and the `where`, `excludes` and `ends` of each control that is on. */
import { type Component, OWNER_KINDS, type Problem } from '../model/problem.js';
import type { Deployment } from '../model/results/assessment.js';
import { type Selector, selectorMatches } from '../model/selector.js';
import { namesOf } from '../util/collections.js';
import type { Path } from '../util/data.js';
import { listed } from '../util/wording.js';
import type { ReportViolation } from './violation.js';

export function checkWhere(problem: Problem, deployment: Deployment, report: ReportViolation): void {
  const confine = (component: Component, selector: Selector, path: Path, subject: string): void => {
    const outside = deployment.servers[component.index].filter(
      (server) => !selectorMatches(selector, server.labels),
    );
    if (outside.length === 0) return;
    const names = listed([...new Set(namesOf(outside))]);
    report('where', path, `${subject} must be on servers that match ${selector.text}, and is on ${names}.`);
  };
  for (const component of problem.components) {
    const { name } = component;
    confine(component, component.ownWhere, ['components', name, 'where'], name);
    if (component.allowed) confine(component, component.allowed, ['components', name, 'allowed'], name);
    for (const control of deployment.on.components[component.index]) {
      if (!control.where) continue;
      const path = ['components', name, 'controls', control.name, 'where'];
      confine(component, control.where, path, `With ${control.name} on, ${name}`);
    }
  }
}

export function checkExcludes(problem: Problem, deployment: Deployment, report: ReportViolation): void {
  for (const kind of OWNER_KINDS) {
    for (const owner of problem[kind]) {
      const on = deployment.on[kind][owner.index];
      for (const control of on) {
        if (control.excludes.length === 0) continue;
        for (const other of on.filter(({ name }) => control.excludes.includes(name))) {
          const toldAlready =
            other.excludes.includes(control.name) && on.indexOf(other) < on.indexOf(control);
          if (toldAlready) continue;
          const text = `${owner.name} has both ${control.name} and ${other.name} on, which exclude each other.`;
          report('control', [kind, owner.name, 'controls', control.name, 'excludes'], text);
        }
      }
    }
  }
}

export function checkEnds(problem: Problem, deployment: Deployment, report: ReportViolation): void {
  for (const connector of problem.connectors) {
    for (const { name, ends } of deployment.on.connectors[connector.index]) {
      if (ends === undefined) continue;
      const lacking = connector.ends.filter(
        (component) => !deployment.on.components[component.index].some((control) => control.name === ends),
      );
      if (lacking.length === 0) continue;
      const names = listed([...new Set(namesOf(lacking))]);
      const text = `${name} on ${connector.name} needs ${ends} at both ends, and it is not on at ${names}.`;
      report('control', ['connectors', connector.name, 'controls', name, 'ends'], text);
    }
  }
}
