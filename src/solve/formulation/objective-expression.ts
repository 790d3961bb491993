/** Expresses an objective's linear costs in the model's literals. */
import { divideUp } from '../../model/amount.js';
import type { Component, OwnerKind } from '../../model/problem.js';
import { range } from '../../util/collections.js';
import {
  type EarlierPlacement,
  type LinearCosts,
  placementCost,
  type SideCosts,
  type SideName,
  SIDES,
} from '../core/linear-costs.js';
import { LOCAL_FLOW } from '../core/solution.js';
import type { FormulationParts } from './formulation-parts.js';
import { FALSE, type LinearTerm, type Literal, negated, normaliseTerms, TRUE } from './linear-model.js';
import type { SideRows, SwitchLiterals } from './side-rows.js';

interface HostLoadExpression {
  readonly host: string;
  readonly load: readonly LinearTerm[];
  /** The capacity and the granularity are both above 0. Every load is a multiple of the granularity. */
  readonly capacity: bigint;
  readonly granularity: bigint;
}

export interface SumExpression {
  readonly kind: 'sum';
  readonly constant: number;
  /** Each cost is positive, and is paid if its literal is true. */
  readonly costs: ReadonlyMap<Literal, number>;
}

/**
 * An expression may overstate the value of a solution's plan, but never understates it. Every plan has a solution
 * in which it is exact, so the two have the same minimum.
 */
export type ObjectiveExpression =
  SumExpression | { readonly kind: 'peak'; readonly loads: readonly HostLoadExpression[] };

type AddCost = (literal: Literal, amount: number) => void;

function addSideCosts({ perItem, perLoad }: SideCosts, rows: SideRows, addCost: AddCost): void {
  const { items, loads, side } = rows;
  const r = perLoad ? side.resources.indexOf(perLoad.resource) : -1;
  const costedLoads = loads.map((byResource) => (r < 0 ? [] : [...byResource[r]]));
  for (const { guest, choices } of items) {
    const type = side.typeOfGuest[guest];
    const baseNeed =
      perLoad?.overheadOnly && divideUp(type.guest.needs.get(perLoad.resource) ?? 0n, BigInt(type.parts));
    for (const { host, literal } of choices) {
      if (host === LOCAL_FLOW) continue;
      if (perItem) addCost(literal, placementCost(perItem, guest, host));
      if (baseNeed) costedLoads[host].push([literal, -baseNeed]);
    }
  }
  perLoad?.rates.forEach((rate, host) => {
    const { terms, constant } = normaliseTerms(costedLoads[host]);
    for (const [literal, amount] of [...terms, [TRUE, constant] as const])
      addCost(literal, rate * Number(amount));
  });
}

/** Starts from the most moves that the component can make, and takes one off for each replica that stays. */
function addMoveCosts(
  component: number,
  { counts, added }: EarlierPlacement,
  { model, instance, placement }: FormulationParts,
  addCost: AddCost,
): void {
  const { name, replicas } = instance.problem.components[component];
  const first = instance.numbering.firstReplica[component];
  addCost(TRUE, replicas - added);
  for (const [server, before] of counts) {
    const present = placement.on.slice(first, first + replicas).flatMap((on) => on.get(server) ?? []);
    const fixedThere = present.filter((literal) => literal === TRUE).length;
    if (fixedThere >= before) addCost(TRUE, -before);
    else if (present.length <= before) for (const literal of present) addCost(literal, -1);
    else {
      const serverName = instance.problem.servers[server].name;
      const stays = range(before).map(() => model.variable(() => ['stays', name, serverName]));
      model.countBetween([...stays, ...negated(present)], 0, present.length);
      for (const literal of stays) addCost(literal, -1);
    }
  }
}

/** Charges the component if any one server has all its replicas. */
function addFragilityCost(
  { index, name, replicas }: Component,
  { model, instance, placement }: FormulationParts,
  addCost: AddCost,
): void {
  if (replicas < 2) return;
  const first = instance.numbering.firstReplica[index];
  const choices = placement.on.slice(first, first + replicas);
  const isFragile = model.variable(() => ['fragile', name]);
  for (const server of choices[0].keys())
    model.clause([isFragile, ...negated(choices.map((on) => on.get(server) ?? FALSE))]);
  addCost(isFragile, 1);
}

function hostLoads(side: SideName, resource: string, parts: FormulationParts): HostLoadExpression[] {
  const rows = parts[side];
  const r = rows.side.resources.indexOf(resource);
  return parts.instance.problem[side].flatMap(({ name, index }) => {
    const capacity = r < 0 ? 0n : rows.side.capacities[index][r];
    const granularity = capacity && rows.loadGranularity(index, r);
    return capacity && granularity ? { host: name, load: rows.loads[index][r], capacity, granularity } : [];
  });
}

export function expressObjective(costs: LinearCosts, parts: FormulationParts): ObjectiveExpression {
  const { peak } = costs;
  if (peak) return { kind: 'peak', loads: hostLoads(peak.side, peak.resource, parts) };

  const byLiteral = new Map<Literal, number>();
  let constant = 0;
  // A negative cost on a literal is a constant plus a positive cost on its complement.
  const addCost: AddCost = (literal, amount) => {
    if (literal === TRUE || amount < 0) constant += literal === FALSE ? 0 : amount;
    if (Math.abs(literal) === TRUE || amount === 0) return;
    const paying = amount < 0 ? -literal : literal;
    byLiteral.set(paying, (byLiteral.get(paying) ?? 0) + Math.abs(amount));
  };
  const addControlCosts = (kind: OwnerKind, owners: readonly SwitchLiterals[]): void =>
    owners.forEach((switches, owner) => {
      for (const [control, on] of switches)
        if (!control.alwaysOn) addCost(on, costs.perControl?.(kind, owner, control) ?? 0);
    });

  for (const side of ['servers', 'links'] as const) {
    addSideCosts(costs[side], parts[side], addCost);
    addControlCosts(SIDES[side].guests, parts[side].guestSwitches);
    addControlCosts(side, parts[side].hostSwitches);
  }
  parts.inUse?.forEach((used, server) => addCost(used, costs.servers.perHost?.[server] ?? 0));
  costs.movesFrom?.forEach((earlier, component) => {
    if (earlier) addMoveCosts(component, earlier, parts, addCost);
  });
  if (costs.countsFragility)
    for (const component of parts.instance.problem.components) addFragilityCost(component, parts, addCost);
  return { kind: 'sum', constant, costs: byLiteral };
}
