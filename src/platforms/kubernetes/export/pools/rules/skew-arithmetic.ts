/** Answers by counting what a spread of one workload's pods does in a rollout, whichever old pods the controller stops. */
import { sumOf } from '../../../../../util/collections.js';

export interface DomainRoom {
  /** So many of the workload's pods fit here, old and new together. */
  readonly capacity: number;
  /** At most so many old pods run here. */
  readonly old: number;
}

export interface SkewedPods {
  readonly replicas: number;
  readonly maxSkew: number;
}

/** Returns the most pods that one of so many domains can have within the skew. */
export const mostWithinSkew = ({ replicas, maxSkew }: SkewedPods, domains: number): number =>
  Math.min(replicas, Math.floor((replicas + (domains - 1) * maxSkew) / domains));

/** Returns the highest limit for each of so many domains under which every placement of all replicas is within the skew. */
export const capWithinSkew = ({ replicas, maxSkew }: SkewedPods, domains: number): number =>
  Math.max(maxSkew, Math.floor((replicas + maxSkew) / domains));

/**
 * Tells whether a rollout may wait for ever under a spread that counts only the new pods. It waits once each domain is
 * either full or `maxSkew` ahead of the emptiest, and so few pods run that no old one may stop. So for each number of
 * new pods in the emptiest domain, this finds the fewest pods that block all domains. It errs only towards true.
 * The replicas must fit the domains within the skew.
 */
export function mayWaitForOldPods(
  { replicas, maxSkew }: SkewedPods,
  domains: readonly DomainRoom[],
  maxUnavailable: number,
): boolean {
  for (let least = 0; least * domains.length < replicas; least++) {
    if (domains.some(({ capacity }) => capacity < least)) break;
    const ahead = least + maxSkew;
    const toBlock = ({ capacity }: DomainRoom): number => Math.min(capacity, ahead);
    const toFillEmptiest = domains
      .filter(({ capacity, old }) => least + old >= capacity)
      .reduce((fewest, each) => Math.min(fewest, each.capacity - toBlock(each)), Infinity);
    if (sumOf(domains, toBlock) + toFillEmptiest <= replicas - maxUnavailable) return true;
  }
  return false;
}
