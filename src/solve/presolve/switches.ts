/**
 * Dominance reductions on controls, like dual fixing in the presolve of integer programs. A control that can help no
 * guest is fixed off, and one that can help and has no drawback is fixed on. For every plan, one that agrees is as good.
 *
 * Example: a component says `sensitive: true`, and no objective counts controls.
 *   Its `audit` has `protects: false` and enables nothing, so it is off.
 *   Its `sandbox` protects and has no overhead, so it is on.
 *   Its `encryption` protects but takes cpu, so it stays open for the engines to decide.
 */
import type { Policies } from '../../model/formula.js';
import type {
  Component,
  Control,
  Guest,
  Owner,
  OwnerKind,
  Problem,
  Sensitivity,
} from '../../model/problem.js';
import { getOrCreate } from '../../util/collections.js';
import { TupleMap } from '../../util/tuple-map.js';
import { addPolarities, type Polarities } from '../core/protection.js';
import { Refutation } from './refutation.js';

/** The `fixed` controls are on, the `open` ones are undecided, and the rest are off. Equal owners share one object. */
export interface ControlSwitches {
  readonly fixed: readonly Control[];
  readonly open: readonly Control[];
}

/** Returns the controls that are on, or may be. */
export function fixedAndOpenControls({ fixed, open }: ControlSwitches): Control[] {
  return [...fixed, ...open];
}

export function excludeEachOther(a: Control, b: Control): boolean {
  return a.excludes.includes(b.name) || b.excludes.includes(a.name);
}

/** This is what one guest, or any of a side's guests, asks of controls. */
interface Requirements extends Polarities {
  /** This is true if some guest says `sensitive: true`. */
  readonly anyProtection: boolean;
}

function requirementsOf(sensitivities: readonly Sensitivity[], policies: Policies): Requirements {
  const polarities = { positive: new Set<string>(), negative: new Set<string>() };
  for (const each of sensitivities)
    if (typeof each !== 'boolean') addPolarities(each.formula, policies, polarities);
  return { ...polarities, anyProtection: sensitivities.includes(true) };
}

/** Maps the name of each of the owners' controls to whether any control of that name protects. */
function protectionByName(owners: readonly Owner[]): Map<string, boolean> {
  const protects = new Map<string, boolean>();
  for (const controls of new Set(owners.map((owner) => owner.controls))) {
    for (const control of controls)
      protects.set(control.name, control.protects || !!protects.get(control.name));
  }
  return protects;
}

/** This is all that the reductions know beyond the owner's own controls. */
interface OwnerContext {
  readonly requirements: Requirements;
  readonly withCost: ReadonlySet<Control>;
  /** This maps the names of the controls on the other side to whether they protect. */
  readonly otherSide: ReadonlyMap<string, boolean>;
  /** Connectors' controls need these names through `ends`. The value is true if one of those is always on. */
  readonly neededAsEnd?: ReadonlyMap<string, boolean>;
  /** The `ends` of these controls can never hold. */
  readonly impossible?: readonly Control[];
}

/** Tells whether a control can count for a guest, enable a partner that does, or serve as an end. */
function canHelp(control: Control, { requirements, otherSide, neededAsEnd }: OwnerContext): boolean {
  if (neededAsEnd?.has(control.name)) return true;
  const counts = (name: string, protects?: boolean): boolean =>
    requirements.positive.has(name) || (requirements.anyProtection && protects === true);
  const partners = control.requires.filter((name) => otherSide.has(name));
  if (control.requires.length > 0 && partners.length === 0) return false;
  return counts(control.name, control.protects) || partners.some((name) => counts(name, otherSide.get(name)));
}

/** Tells whether switching a control on can neither cost anything nor make a plan invalid. */
function isHarmless(
  control: Control,
  others: readonly Control[],
  { requirements, withCost }: OwnerContext,
): boolean {
  if (withCost.has(control)) return false;
  for (const overhead of control.overhead.values()) {
    if ((overhead.kind === 'fixed' ? overhead.amount : overhead.share.numerator) > 0n) return false;
  }
  if (control.where || control.ends !== undefined || others.some((other) => excludeEachOther(control, other)))
    return false;
  return ![control.name, ...control.requires].some((name) => requirements.negative.has(name));
}

function reduceOwner(owner: Owner, context: OwnerContext): ControlSwitches {
  const { neededAsEnd, impossible = [] } = context;
  const required = owner.controls.filter((control) => control.alwaysOn || neededAsEnd?.get(control.name));
  for (const control of required) {
    const subject = `${owner.name} must have ${control.name} on`;
    const excluded = required.find((other) => excludeEachOther(control, other));
    if (excluded) throw new Refutation(`${subject}, and ${excluded.name} too, but they exclude each other.`);
    if (impossible.includes(control)) {
      throw new Refutation(`${subject}, but ${control.ends} cannot be on at both of its ends.`);
    }
  }
  const useful = owner.controls.filter(
    (control) =>
      !required.includes(control) &&
      !impossible.includes(control) &&
      !required.some((other) => excludeEachOther(control, other)) &&
      canHelp(control, context),
  );
  const harmless = useful.filter((control) => isHarmless(control, useful, context));
  return { fixed: [...required, ...harmless], open: useful.filter((control) => !harmless.includes(control)) };
}

function canSwitchOn({ controls }: Component, name: string): boolean {
  const control = controls.find((each) => each.name === name);
  return !!control && !controls.some((other) => other.alwaysOn && excludeEachOther(control, other));
}

/** Throws a Refutation if controls that must be on cannot be. `withCost` has the controls that an objective counts. */
export function reduceControls(
  problem: Problem,
  withCost: ReadonlySet<Control>,
): Record<OwnerKind, ControlSwitches[]> {
  const { components, connectors, servers, links, policies } = problem;
  const reduced = new TupleMap<ControlSwitches>();
  const bySensitivity = new Map<Sensitivity, Requirements>();

  const ofGuest = (
    guest: Guest,
    otherSide: OwnerContext['otherSide'],
    more: Partial<OwnerContext>,
    moreKey: readonly unknown[],
  ): ControlSwitches =>
    reduced.getOrCreate([otherSide, guest.controls, guest.sensitive, ...moreKey], () => {
      const requirements = getOrCreate(bySensitivity, guest.sensitive, () =>
        requirementsOf([guest.sensitive], policies),
      );
      return reduceOwner(guest, { requirements, withCost, otherSide, ...more });
    });
  const ofHosts = (hosts: readonly Owner[], guests: readonly Guest[]): ControlSwitches[] => {
    const requirements = requirementsOf([...new Set(guests.map((guest) => guest.sensitive))], policies);
    const otherSide = protectionByName(guests);
    const byControls = new Map<readonly Control[], ControlSwitches>();
    return hosts.map((host) =>
      getOrCreate(byControls, host.controls, () => reduceOwner(host, { requirements, withCost, otherSide })),
    );
  };

  // Connectors come first, because their `ends` decide which of the components' controls can help.
  const onLinks = protectionByName(links);
  const neededAsEnd = new Map<Component, Map<string, boolean>>();
  const ofConnectors = connectors.map((connector) => {
    const impossible = connector.controls.filter(
      ({ ends }) => ends !== undefined && !connector.ends.every((component) => canSwitchOn(component, ends)),
    );
    const switches = ofGuest(connector, onLinks, { impossible }, impossible);
    if (connector.controls.every(({ ends }) => ends === undefined)) return switches;
    for (const { ends, alwaysOn } of fixedAndOpenControls(switches)) {
      if (ends === undefined) continue;
      for (const component of connector.ends) {
        const wanted = getOrCreate(neededAsEnd, component, () => new Map<string, boolean>());
        wanted.set(ends, alwaysOn || !!wanted.get(ends));
      }
    }
    return switches;
  });

  const onServers = protectionByName(servers);
  return {
    components: components.map((component) => {
      const wanted = neededAsEnd.get(component);
      return ofGuest(
        component,
        onServers,
        { neededAsEnd: wanted },
        wanted ? [JSON.stringify([...wanted])] : [],
      );
    }),
    connectors: ofConnectors,
    servers: ofHosts(servers, components),
    links: ofHosts(links, connectors),
  };
}
