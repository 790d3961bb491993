/**
 * Moves the cost of a component's control to the connectors' controls that name it in `ends`. Each of those is on only
 * while the component's is, and their shares add up to its cost. So no plan costs more by the new costs than by the old.
 *
 * Example: `mtls` on a -- b and on a -- c needs the `sidecar` of both ends, and each control costs 1.
 *   The sidecars become free. Each `mtls` costs 1 + ½ for the sidecar of a + 1 for that of its other end.
 */
import type { Component, Connector, Control, Problem } from '../../../model/problem.js';
import { getOrCreate } from '../../../util/collections.js';
import { IdentityKeys } from '../../../util/identity-keys.js';
import type { Instance } from '../../core/instance.js';
import type { LinearCosts } from '../../core/linear-costs.js';
import { addPolarities } from '../../core/protection.js';
import { NO_LINK_SETTING } from '../../presolve/side.js';
import { colocationByServer } from '../cuts/colocation.js';

export type ControlCosts = NonNullable<LinearCosts['perControl']>;

/** Any shares are valid. They go to the controls that are the most likely to be on. */
const LIKELIHOOD = { possible: 0, crossing: 1, certain: 2 };

interface Claim {
  readonly connector: Connector;
  readonly control: Control;
  readonly likelihood: number;
}

function likelihoods(instance: Instance): (connector: Connector, control: Control) => number {
  const { connectors: side, candidateLinks } = instance;
  const ids = new IdentityKeys();
  const known = new Map<string, boolean>();
  return (connector, control) => {
    const [type, { links }] = [side.typeOfGuest[connector.index], candidateLinks[connector.index]];
    const crosses = colocationByServer(instance).fewestCrossingFlows(connector, true) > 0;
    const isNeeded = getOrCreate(known, ids.key(type, links, control, crosses), () => {
      const hosts = [...new Set(side.typeOfHost.filter((_, link) => links[link]))];
      return [...hosts.flatMap(({ settings }) => settings), ...(crosses ? [] : [NO_LINK_SETTING])].every(
        (host) => type.settings.every((on, at) => !side.fit(type, host).safe[at] || on.includes(control)),
      );
    });
    return isNeeded ? LIKELIHOOD.certain : crosses ? LIKELIHOOD.crossing : LIKELIHOOD.possible;
  };
}

function mayProtectOwner({ sensitive }: Component, control: Control, { policies }: Problem): boolean {
  if (sensitive === false) return false;
  if (control.requires.length > 0) return true;
  if (sensitive === true) return control.protects;
  const names = { positive: new Set<string>(), negative: new Set<string>() };
  addPolarities(sensitive.formula, policies, names);
  return names.positive.has(control.name);
}

/** Returns the claims on each open control of each component. */
function claimsOnEnds(instance: Instance): Map<Component, Map<Control, Claim[]>> {
  const { problem, components, connectors } = instance;
  const likelihoodOf = likelihoods(instance);
  const claims = new Map<Component, Map<Control, Claim[]>>();
  for (const connector of problem.connectors) {
    if (connector.flows === 0) continue;
    for (const control of connectors.typeOfGuest[connector.index].switches.open) {
      if (control.ends === undefined) continue;
      const claim = { connector, control, likelihood: likelihoodOf(connector, control) };
      for (const end of new Set(connector.ends)) {
        const needed = components.typeOfGuest[end.index].switches.open.find(
          ({ name }) => name === control.ends,
        );
        if (!needed) continue;
        const ofEnd = getOrCreate(claims, end, () => new Map<Control, Claim[]>());
        getOrCreate(ofEnd, needed, () => []).push(claim);
      }
    }
  }
  return claims;
}

export function shareEndCosts(instance: Instance, perControl: ControlCosts): ControlCosts {
  const changed = {
    components: new Map<number, Map<Control, number>>(),
    connectors: new Map<number, Map<Control, number>>(),
  };
  const costOf: ControlCosts = (kind, owner, control) =>
    (kind === 'components' || kind === 'connectors' ? changed[kind].get(owner)?.get(control) : undefined) ??
    perControl(kind, owner, control);
  const setCost = (kind: keyof typeof changed, owner: number, control: Control, cost: number): unknown =>
    getOrCreate(changed[kind], owner, () => new Map<Control, number>()).set(control, cost);

  for (const [component, byControl] of claimsOnEnds(instance)) {
    for (const [needed, claims] of byControl) {
      const highest = claims.reduce((max, { likelihood }) => Math.max(max, likelihood), 0);
      if (highest < LIKELIHOOD.certain && mayProtectOwner(component, needed, instance.problem)) continue;
      const sharing = claims.filter(({ likelihood }) => likelihood === highest);
      const share = perControl('components', component.index, needed) / sharing.length;
      setCost('components', component.index, needed, 0);
      for (const { connector, control } of sharing)
        setCost(
          'connectors',
          connector.index,
          control,
          costOf('connectors', connector.index, control) + share,
        );
    }
  }
  return costOf;
}
