import type { Instance } from '../core/instance.js';
import type { HostAssignment } from './assignment.js';

/**
 * Enforces `ends` during the search. While a connector has such a control on, it is in conflict with each setting of
 * its two components that lacks the control which `ends` names.
 */
export class EndRequirements {
  /** This is true if no setting of any connector requires anything. */
  readonly isEmpty: boolean;
  /** These are the controls that must be on at the ends, indexed by connector type and then by setting. */
  private readonly required: readonly (readonly (readonly string[])[])[];
  /** For each component type and control name, this caches a 1 for each setting that lacks the control. */
  private readonly lacking: readonly Map<string, number[]>[];

  constructor(
    private readonly instance: Instance,
    private readonly replicas: HostAssignment,
  ) {
    // Presolve has already fixed on whatever a control that is always on requires.
    this.required = instance.connectors.guestTypes.map(({ settings }) =>
      settings.map((on) => on.flatMap(({ ends, alwaysOn }) => (ends === undefined || alwaysOn ? [] : ends))),
    );
    this.isEmpty = this.required.every((bySetting) => bySetting.every(({ length }) => length === 0));
    this.lacking = instance.components.guestTypes.map(() => new Map<string, number[]>());
  }

  /** Passes a connector's change of setting on to its two components. */
  update(connector: number, before: number, after: number): void {
    const required = this.required[this.instance.connectors.typeOfGuest[connector].id];
    if (required[before].length + required[after].length === 0) return;
    for (const { index } of this.instance.problem.connectors[connector].ends) {
      for (const control of required[before]) this.count(index, control, -1);
      for (const control of required[after]) this.count(index, control, 1);
      this.replicas.updateSetting(index);
    }
  }

  private count(component: number, control: string, sign: number): void {
    const { id, settings } = this.instance.components.typeOfGuest[component];
    let lacking = this.lacking[id].get(control);
    if (!lacking) {
      lacking = settings.map((on) => (on.some(({ name }) => name === control) ? 0 : 1));
      this.lacking[id].set(control, lacking);
    }
    this.replicas.addConflicts(component, lacking, sign);
  }
}
