/**
 * An objective as non-negative linear costs per server, per placed replica or flow, per unit of load and per control.
 * The search, the exact model and the bounds see objectives only in this form. Hosts and guests are given by index.
 */
import type { Control, OwnerKind } from '../../model/problem.js';

/**
 * These give what one replica costs on a server, or one flow on a link. The two kinds are different types, so that code
 * which treats all guests alike cannot be handed costs that tell them apart.
 */
export type PlacementCosts =
  | { readonly kind: 'by-host'; readonly ofHost: readonly number[] }
  | { readonly kind: 'by-guest-and-host'; readonly of: (guest: number, host: number) => number };

export interface LoadCosts {
  readonly resource: string;
  /** Each host has its cost for one thousandth of a unit. */
  readonly rates: readonly number[];
  /** If true, a guest's base need is free, and only what controls add to it costs anything. */
  readonly overheadOnly: boolean;
}

/** These are the costs of one side of the problem: replicas on servers, or flows on links. */
export interface SideCosts {
  /** Each host has a cost that is paid once if it is in use. */
  readonly perHost?: readonly number[];
  readonly perItem?: PlacementCosts;
  readonly perLoad?: LoadCosts;
}

/** This tells where a component's replicas were in the earlier plan. */
export interface EarlierPlacement {
  /** This maps each server that still exists to the number of replicas that it had. */
  readonly counts: ReadonlyMap<number, number>;
  /** The component has grown by this many replicas, which can go anywhere without counting as moves. */
  readonly added: number;
}

/** No cost is negative, so switching a control off never makes a plan worse. */
interface SumOfCosts {
  readonly servers: SideCosts;
  /** The exact model has no variable for a link in use, so a link cannot have such a cost. */
  readonly links: SideCosts & { readonly perHost?: never };
  /** This is paid for each switchable control that is on. */
  readonly perControl?: (kind: OwnerKind, owner: number, control: Control) => number;
  /** The placements are indexed by component. Each move away from one costs 1. */
  readonly movesFrom?: readonly (EarlierPlacement | undefined)[];
  /** If this is set, each component costs 1 that has two or more replicas, all on one server. */
  readonly countsFragility?: true;
  readonly peak?: never;
}

type NoCosts = { readonly [Key in keyof SideCosts]?: never };

/** The peak is the highest share of a resource that is taken on any host. It cannot be added to other costs. */
interface PeakLoad {
  readonly peak: { readonly side: SideName; readonly resource: string };
  readonly servers: NoCosts;
  readonly links: NoCosts;
  readonly perControl?: never;
  readonly movesFrom?: never;
  readonly countsFragility?: never;
}

export type LinearCosts = SumOfCosts | PeakLoad;

export const SIDES = {
  servers: { guests: 'components', hosts: 'servers' },
  links: { guests: 'connectors', hosts: 'links' },
} as const;
export type SideName = keyof typeof SIDES;

export function placementCost(costs: PlacementCosts | undefined, guest: number, host: number): number {
  if (!costs) return 0;
  return costs.kind === 'by-host' ? costs.ofHost[host] : costs.of(guest, host);
}

/** Returns what an owner's controls cost while they are on. Those that are always on are free. */
export function controlsCost(
  { perControl }: LinearCosts,
  kind: OwnerKind,
  owner: number,
  on: readonly Control[],
): number {
  let total = 0;
  if (perControl) for (const control of on) if (!control.alwaysOn) total += perControl(kind, owner, control);
  return total;
}
