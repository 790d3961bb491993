/**
 * Switches off unnecessary controls with a deletion filter: each is switched off in turn, and stays off if the plan is
 * still valid. Under a `not`, switching one off can make another unnecessary, so passes repeat until nothing changes.
 */
import {
  byOwnerKind,
  connectorsByComponent,
  type Control,
  type Guest,
  type OwnerKind,
} from '../../model/problem.js';
import { namesOf } from '../../util/collections.js';
import type { Instance } from '../core/instance.js';
import { isProtected } from '../core/protection.js';
import { distinctHosts, LOCAL_FLOW, type Solution } from '../core/solution.js';

/** Rechecks the sensitive guests of one side. Switching a control off can break only their protection, or an `ends`. */
class ProtectionCheck {
  private readonly guestsOf: Guest[][];

  constructor(
    private readonly instance: Instance,
    private readonly guests: readonly Guest[],
    private readonly hostsOf: readonly (readonly number[])[],
    private readonly guestOn: readonly Control[][],
    private readonly hostOn: readonly Control[][],
  ) {
    this.guestsOf = hostOn.map(() => []);
    for (const guest of guests) {
      for (const host of hostsOf[guest.index]) if (host !== LOCAL_FLOW) this.guestsOf[host].push(guest);
    }
  }

  guestIsSafe(guest: number): boolean {
    return this.hostsOf[guest].every((host) => this.isSafe(this.guests[guest], host));
  }

  hostIsSafe(host: number): boolean {
    return this.guestsOf[host].every((guest) => this.isSafe(guest, host));
  }

  private isSafe({ sensitive, index }: Guest, host: number): boolean {
    const hostOn = host === LOCAL_FLOW ? [] : this.hostOn[host];
    return isProtected(sensitive, this.guestOn[index], hostOn, this.instance.problem.policies);
  }
}

export function pruneControls(instance: Instance, solution: Solution): Solution {
  const { problem, numbering } = instance;
  const on = byOwnerKind((kind) =>
    problem[kind].map(({ controls, index }) =>
      controls.filter(({ name }) => solution.on[kind][index].includes(name)),
    ),
  );
  const hostsOf = ({ sensitive, index }: Guest, first: Int32Array, hostOf: Int32Array): number[] =>
    sensitive ? distinctHosts(hostOf, first[index], first[index + 1]) : [];
  const servers = problem.components.map((each) => hostsOf(each, numbering.firstReplica, solution.serverOf));
  const links = problem.connectors.map((each) =>
    hostsOf(each, numbering.firstFlow, solution.linkOf).filter(
      (link) => link !== LOCAL_FLOW || each.protectLocal,
    ),
  );
  const onServers = new ProtectionCheck(instance, problem.components, servers, on.components, on.servers);
  const onLinks = new ProtectionCheck(instance, problem.connectors, links, on.connectors, on.links);

  const connectorsOf = connectorsByComponent(problem);
  const servesAsEnd = (component: number, { name }: Control): boolean =>
    connectorsOf[component].some(({ index }) => on.connectors[index].some(({ ends }) => ends === name));

  // Connectors come first, since their controls keep those of the components on through `ends`.
  const isValidWithout: [OwnerKind, (owner: number, control: Control) => boolean][] = [
    ['connectors', (connector) => onLinks.guestIsSafe(connector)],
    [
      'components',
      (component, control) => onServers.guestIsSafe(component) && !servesAsEnd(component, control),
    ],
    ['links', (link) => onLinks.hostIsSafe(link)],
    ['servers', (server) => onServers.hostIsSafe(server)],
  ];
  for (let changed = true; changed;) {
    changed = false;
    for (const [kind, isValid] of isValidWithout) {
      const owners = on[kind];
      for (let owner = 0; owner < owners.length; owner++) {
        if (owners[owner].length === 0) continue;
        const switchable = owners[owner].filter((control) => !control.alwaysOn);
        if (switchable.length > 1) switchable.sort((a, b) => b.overhead.size - a.overhead.size);
        for (const control of switchable) {
          const before = owners[owner];
          owners[owner] = before.filter((other) => other !== control);
          if (isValid(owner, control)) changed = true;
          else owners[owner] = before;
        }
      }
    }
  }
  const names = byOwnerKind((kind) => on[kind].map((controls) => namesOf(controls)));
  return { ...solution, on: names };
}
