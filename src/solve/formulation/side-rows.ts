/**
 * The rows for one side of the problem, replicas on servers or flows on links: controls, protection and capacities.
 *
 * A size depends on products of variables, "the control is on, and the guest is here". For a guest's own control they
 * are linearised by disaggregation (Balas, 1985): the control's variable is split into one part for each host.
 * A replica needs 4 cpu, and 1 more with its control c. It can be on server 1 or 2, so x1 + x2 = 1:
 *   c1 ≤ x1,  c2 ≤ x2,  c1 + c2 = c
 *   the load on server 1 is 4·x1 + 1·c1
 * If server 1 requires the control, c1 is x1 itself. If it forbids the control, c1 is left out.
 * A host's control h needs only p ≥ h + x1 − 1 for the product p, since a larger load never helps.
 */
import { divideUp, overheadOn, greatestCommonDivisor } from '../../model/amount.js';
import type { Control, OwnerKind, Problem } from '../../model/problem.js';
import { getOrCreate } from '../../util/collections.js';
import type { Instance } from '../core/instance.js';
import { type SideName, SIDES } from '../core/linear-costs.js';
import { LOCAL_FLOW } from '../core/solution.js';
import type { GuestType, HostType, ProblemSide } from '../presolve/side.js';
import { type ControlSwitches, excludeEachOther } from '../presolve/switches.js';
import { type ControlImplications, findControlImplications, protectionIn } from './control-implications.js';
import { FALSE, type LinearModel, type LinearTerm, type Literal, totalWeight, TRUE } from './linear-model.js';
import type { LnsNeighbourhood } from './lns-neighbourhood.js';

/** The literal says that a replica or flow is on this host. The host is LOCAL for a flow within one server. */
export interface HostChoice {
  readonly host: number;
  readonly literal: Literal;
}

/** This maps each control of an owner that is or may be on to the literal that says that it is. */
export type SwitchLiterals = ReadonlyMap<Control, Literal>;

const NO_HOST: Pick<HostType, 'switches' | 'unmatchedSelectors'> = {
  switches: { fixed: [], open: [] },
  unmatchedSelectors: [],
};

export class SideRows {
  readonly side: ProblemSide;
  /** An item is a replica or a flow. These have been added so far. */
  readonly items: { readonly guest: number; readonly choices: readonly HostChoice[] }[] = [];
  readonly guestSwitches: readonly SwitchLiterals[];
  readonly hostSwitches: readonly SwitchLiterals[];
  /** The loads are indexed by host and then by resource. */
  readonly loads: LinearTerm[][][];
  private readonly problem: Problem;
  private readonly kinds: (typeof SIDES)[SideName];
  /** The cache is indexed by guest type and then by host type. */
  private readonly implications: Map<object, ControlImplications>[];

  /** `tracksUnlimitedLoads` asks for the loads of hosts without a capacity too, because an objective counts them. */
  constructor(
    private readonly model: LinearModel,
    instance: Instance,
    name: SideName,
    private readonly neighbourhood?: LnsNeighbourhood,
    private readonly tracksUnlimitedLoads = false,
  ) {
    this.problem = instance.problem;
    const { guests, hosts } = (this.kinds = SIDES[name]);
    const side = (this.side = instance[guests]);
    this.guestSwitches = side.typeOfGuest.map(({ switches }, at) => this.addSwitches(switches, guests, at));
    this.hostSwitches = side.typeOfHost.map(({ switches }, at) => this.addSwitches(switches, hosts, at));
    this.loads = side.typeOfHost.map(() => side.resources.map(() => []));
    this.implications = side.guestTypes.map(() => new Map<object, ControlImplications>());
  }

  /**
   * Adds one replica or flow, for which exactly one of `choices` is true. `servesOnlyThis` says whether nothing else
   * depends on a control of the guest. Such a control stays off wherever it is useless.
   */
  addItem(
    guest: number,
    choices: readonly HostChoice[],
    servesOnlyThis: (control: Control) => boolean,
  ): void {
    const { model, problem, kinds } = this;
    const guestName = problem[kinds.guests][guest].name;
    const type = this.side.typeOfGuest[guest];
    const switches = this.guestSwitches[guest];
    const alwaysOn = [...switches.keys()].filter((control) => switches.get(control) === TRUE);
    const undecided = [...switches.keys()].filter((control) => !alwaysOn.includes(control));
    const parts = new Map(undecided.map((control) => [control, [] as Literal[]]));
    this.items.push({ guest, choices });

    for (const { host, literal } of choices) {
      const hostType = host === LOCAL_FLOW ? NO_HOST : this.side.typeOfHost[host];
      const hostName = host === LOCAL_FLOW ? 'locally' : problem[kinds.hosts][host].name;
      const needsNothing = host === LOCAL_FLOW && !type.protectLocal;
      const implications = getOrCreate(this.implications[type.id], hostType, () =>
        findControlImplications(type, hostType, problem.policies),
      );
      if (alwaysOn.some(({ where }) => where && hostType.unmatchedSelectors.includes(where)))
        model.clause([-literal]);

      // From here on, TRUE means "whenever the item is on this host".
      const own = new Map(alwaysOn.map((control) => [control, TRUE]));
      for (const [control, literals] of parts) {
        const isUseless = needsNothing || implications.useless.has(control);
        if (implications.forbidden.has(control) || (isUseless && servesOnlyThis(control))) continue;
        const isRequired = !needsNothing && implications.required.has(control);
        const part = isRequired ? literal : model.variable(() => ['uses', guestName, control.name, hostName]);
        if (!isRequired) model.clause([-part, literal]);
        literals.push(part);
        own.set(control, isRequired ? TRUE : part);
      }
      const ofHost = new Map(host === LOCAL_FLOW ? [] : this.hostSwitches[host]);
      for (const control of implications.requiredOfHost) {
        model.clause([-literal, ofHost.get(control) ?? FALSE]);
        ofHost.set(control, TRUE);
      }
      if (!needsNothing) model.clause([-literal, protectionIn(model, type, own, ofHost, problem.policies)]);
      if (host !== LOCAL_FLOW) this.addSize(type, { host, literal }, own, ofHost);
    }
    for (const [control, literals] of parts) model.partition(switches.get(control) ?? FALSE, literals);
  }

  /** Call this after the last item. With `inUse`, an unused host has no capacity, which tightens the LP relaxation. */
  addCapacities(inUse?: readonly Literal[]): void {
    const hosts = this.problem[this.kinds.hosts];
    this.loads.forEach((byResource, host) =>
      byResource.forEach((terms, r) => {
        const capacity = this.side.capacities[host][r];
        if (capacity === undefined) return;
        this.model.nameRows(() => ['capacity', hosts[host].name, this.side.resources[r]]);
        if (!inUse) return this.model.atMost(terms, capacity);
        const total = totalWeight(terms);
        const usable = total <= capacity ? total : capacity - (capacity % this.loadGranularity(host, r));
        this.model.atMost([...terms, [-inUse[host], usable]], usable);
      }),
    );
  }

  /** Returns a number of which every load of the host is a multiple, or 0 if the host can have no load. */
  loadGranularity(host: number, resource: number): bigint {
    return this.loads[host][resource].map(([, weight]) => weight).reduce(greatestCommonDivisor, 0n);
  }

  private addSwitches({ fixed, open }: ControlSwitches, kind: OwnerKind, owner: number): SwitchLiterals {
    const on = this.neighbourhood?.fixedControls(kind, owner);
    if (on)
      return new Map([...fixed, ...open.filter(({ name }) => on.includes(name))].map((each) => [each, TRUE]));
    const { name } = this.problem[kind][owner];
    this.model.nameRows(() => ['excludes', name]);
    const undecided = open.map(
      (control) => [control, this.model.variable(() => ['control', name, control.name])] as const,
    );
    undecided.forEach(([control, on], index) => {
      for (const [other, otherOn] of undecided.slice(0, index))
        if (excludeEachOther(control, other)) this.model.clause([-on, -otherOn]);
    });
    return new Map([...fixed.map((control) => [control, TRUE] as const), ...undecided]);
  }

  private addSize(type: GuestType, choice: HostChoice, own: SwitchLiterals, ofHost: SwitchLiterals): void {
    const { host, literal } = choice;
    const { model } = this;
    const products = new Map<Literal, Literal>();
    const productWith = (on: Literal): Literal =>
      getOrCreate(products, on, () => {
        if (literal === TRUE) return on;
        const here = model.variable();
        model.clause([-on, -literal, here]);
        return here;
      });

    this.side.resources.forEach((resource, r) => {
      if (this.side.capacities[host][r] === undefined && !this.tracksUnlimitedLoads) return;
      const need = type.guest.needs.get(resource) ?? 0n;
      let certain = need;
      const optional: LinearTerm[] = [];
      for (const switches of [own, ofHost]) {
        for (const [control, on] of switches) {
          const amount = overheadOn(control.overhead.get(resource), need);
          if (on === TRUE) certain += amount;
          else if (amount > 0n) optional.push([switches === own ? on : productWith(on), amount]);
        }
      }
      this.loads[host][r].push(...this.dividedUp([literal, certain], optional, BigInt(type.parts)));
    });
  }

  /**
   * Returns terms for the sum of these, divided by `parts` and rounded up once. Where the remainders interact, carry
   * variables cover them: (7x + 4a + 5b) / 3 becomes 2x + a + b + k, with x + a + 2b ≤ 3k and k the number of carries.
   */
  private dividedUp(certain: LinearTerm, optional: readonly LinearTerm[], parts: bigint): LinearTerm[] {
    const [literal, amount] = certain;
    const base = divideUp(amount, parts);
    if (optional.length <= 1 || optional.every(([, each]) => each % parts === 0n)) {
      return [
        [literal, base],
        ...optional.map(([on, each]): LinearTerm => [on, divideUp(amount + each, parts) - base]),
      ];
    }
    const terms = [certain, ...optional];
    const carries = terms.map(() => this.model.variable());
    const remainders = terms.map(([on, each]): LinearTerm => [on, each % parts]);
    this.model.atMost([...remainders, ...carries.map((carry): LinearTerm => [carry, -parts])], 0n);
    return [
      ...terms.map(([on, each]): LinearTerm => [on, each / parts]),
      ...carries.map((carry): LinearTerm => [carry, 1n]),
    ];
  }
}
