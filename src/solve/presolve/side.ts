/**
 * A side is one half of the problem: components on servers, or connectors on links. Guests that are alike form one
 * type, and so do hosts, so that the size and the protection of a guest on a host are worked out once per pair of types.
 */
import { type Amount, divideUp, overheadOn } from '../../model/amount.js';
import type { Policies } from '../../model/formula.js';
import type { Guest } from '../../model/problem.js';
import type { Selector } from '../../model/selector.js';
import { getOrCreate } from '../../util/collections.js';
import { TupleMap } from '../../util/tuple-map.js';
import { isProtected } from '../core/protection.js';
import { type ControlSetting, listSettings, type SettingList } from './settings.js';
import type { ControlSwitches } from './switches.js';

interface GuestAttributes {
  readonly guest: Guest;
  readonly switches: ControlSwitches;
  /** The size is divided by this, which is the number of flows for a connector and 1 for a component. */
  readonly parts: number;
  readonly protectLocal: boolean;
}

/** `guest` is the first guest of the type, and stands for all of them. */
export interface GuestType extends GuestAttributes {
  readonly id: number;
  /** The setting with the least overhead comes first. */
  readonly settings: readonly ControlSetting[];
  /** This is false if there were too many settings to list. */
  readonly complete: boolean;
}

interface HostAttributes {
  readonly switches: ControlSwitches;
  /** The host does not match these `where` selectors of components' controls. */
  readonly unmatchedSelectors: readonly Selector[];
}

export interface HostType extends HostAttributes {
  readonly id: number;
  readonly settings: readonly HostSetting[];
  /** This is false if there were too many settings to list. */
  readonly complete: boolean;
}

/** This is one setting of one host type. Its `id` is unique within the side. */
interface HostSetting {
  readonly id: number;
  readonly on: ControlSetting;
  readonly unmatchedSelectors: readonly Selector[];
}

/** This stands in for the host of a flow that stays within one server. */
export const NO_LINK_SETTING: HostSetting = { id: 0, on: [], unmatchedSelectors: [] };

/** This describes a guest type on a host setting. Both lists are indexed by the guest's settings. */
interface GuestFit {
  /** A guest is safe if it is protected, and within the `where` of each control that is on. */
  readonly safe: readonly boolean[];
  /** Each size is indexed by resource. A flow within one server has a size here, but loads nothing. */
  readonly sizes: readonly (readonly Amount[])[];
}

/** Adds up a setting's overheads, each as a share of the guest's largest size. The score only orders settings. */
function overheadScore(guest: Guest, setting: ControlSetting, open: ControlSetting): number {
  let total = 0;
  for (const control of setting) {
    // A control with `ends` uses the servers' capacity as well.
    total += control.ends === undefined ? 0.001 : 1;
    for (const [resource, overhead] of control.overhead) {
      const base = guest.needs.get(resource) ?? 0n;
      const whole = open.reduce(
        (sum, each) => sum + overheadOn(each.overhead.get(resource), base),
        base + 1n,
      );
      total += Number(overheadOn(overhead, base)) / Number(whole);
    }
  }
  return total;
}

export class ProblemSide {
  readonly typeOfGuest: readonly GuestType[];
  readonly typeOfHost: readonly HostType[];
  readonly guestTypes: GuestType[] = [];
  readonly hostTypes: HostType[] = [];
  readonly hostSettings: HostSetting[] = [NO_LINK_SETTING];
  private readonly fits: (GuestFit | undefined)[][] = [];
  private readonly minSizes: (readonly Amount[] | null | undefined)[][] = [];

  constructor(
    readonly resources: readonly string[],
    guests: readonly GuestAttributes[],
    hosts: readonly HostAttributes[],
    /** These are indexed by host and resource, and `undefined` is unlimited. Hosts that are alike share one array. */
    readonly capacities: readonly (readonly (Amount | undefined)[])[],
    private readonly policies: Policies,
  ) {
    const listed = new Map<ControlSwitches, SettingList>();
    const settingsOf = (switches: ControlSwitches): SettingList =>
      getOrCreate(listed, switches, () => listSettings(switches));

    const guestTypes = new TupleMap<GuestType>();
    this.typeOfGuest = guests.map((attributes) => {
      const { guest, switches, parts, protectLocal } = attributes;
      const key = [switches, guest.needs, guest.sensitive, parts, protectLocal];
      return guestTypes.getOrCreate(key, () => this.addGuestType(attributes, settingsOf(switches)));
    });
    const hostTypes = new TupleMap<HostType>();
    this.typeOfHost = hosts.map((attributes) => {
      const key = [attributes.switches, ...attributes.unmatchedSelectors];
      return hostTypes.getOrCreate(key, () => this.addHostType(attributes, settingsOf(attributes.switches)));
    });
  }

  fit(type: GuestType, host: HostSetting): GuestFit {
    return (this.fits[type.id][host.id] ??= {
      safe: type.settings.map((setting) => this.isSafe(type, setting, host)),
      sizes: type.settings.map((setting) => this.size(type, [...setting, ...host.on])),
    });
  }

  /** Returns for each resource a size that no valid plan undercuts, or null if the guest is never safe on such a host. */
  minSize(type: GuestType, host: HostType): readonly Amount[] | null {
    let least = this.minSizes[type.id][host.id];
    if (least === undefined) this.minSizes[type.id][host.id] = least = this.findMinSize(type, host);
    return least;
  }

  private findMinSize(type: GuestType, host: HostType): readonly Amount[] | null {
    if (!type.complete || !host.complete)
      return this.size(type, [...type.switches.fixed, ...host.switches.fixed]);
    const sizes = host.settings.flatMap((setting) => {
      const fit = this.fit(type, setting);
      return fit.sizes.filter((_, index) => fit.safe[index]);
    });
    if (sizes.length === 0) return null;
    return sizes.reduce((least, size) => least.map((amount, r) => (size[r] < amount ? size[r] : amount)));
  }

  private isSafe({ guest, protectLocal }: GuestType, setting: ControlSetting, host: HostSetting): boolean {
    if (host === NO_LINK_SETTING && !protectLocal) return true;
    if (setting.some(({ where }) => where && host.unmatchedSelectors.includes(where))) return false;
    return isProtected(guest.sensitive, setting, host.on, this.policies);
  }

  private size({ guest, parts }: GuestType, on: ControlSetting): Amount[] {
    return this.resources.map((resource) => {
      const base = guest.needs.get(resource) ?? 0n;
      const whole = on.reduce((sum, control) => sum + overheadOn(control.overhead.get(resource), base), base);
      return divideUp(whole, BigInt(parts));
    });
  }

  private addGuestType(attributes: GuestAttributes, { list, complete }: SettingList): GuestType {
    const scored = list.map((on) => ({
      on,
      score: overheadScore(attributes.guest, on, attributes.switches.open),
    }));
    const settings = scored.sort((a, b) => a.score - b.score).map(({ on }) => on);
    const type = { ...attributes, id: this.guestTypes.length, settings, complete };
    this.guestTypes.push(type);
    this.fits.push([]);
    this.minSizes.push([]);
    return type;
  }

  private addHostType(
    { switches, unmatchedSelectors }: HostAttributes,
    { list, complete }: SettingList,
  ): HostType {
    const settings = list.map((on, index) => ({
      id: this.hostSettings.length + index,
      on,
      unmatchedSelectors,
    }));
    this.hostSettings.push(...settings);
    const type = { id: this.hostTypes.length, switches, unmatchedSelectors, settings, complete };
    this.hostTypes.push(type);
    return type;
  }
}
