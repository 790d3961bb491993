/**
 * A search that may fill every host leaves some sites and links completely full, and a fleet unable to lose a server
 * without a long chain of moves. So a large problem with several sites keeps some room, where it can.
 */
import type { Instance } from '../core/instance.js';

/** Such a problem aims at this share of each capacity. */
export const SHARE_WITH_HEADROOM = 0.9;
const MIN_REPLICAS_OF_LARGE = 500;

export const hasManyReplicas = ({ numbering }: Instance): boolean =>
  numbering.replicas >= MIN_REPLICAS_OF_LARGE;

export const wantsHeadroom = (instance: Instance): boolean =>
  instance.network.hasSites && instance.goal.limits.length === 0 && hasManyReplicas(instance);
