/** Works out the least that a connector costs on each link, over all safe settings of their controls. */
import type { Connector } from '../../../model/problem.js';
import { getOrCreate, groupBy } from '../../../util/collections.js';
import { IdentityKeys } from '../../../util/identity-keys.js';
import type { Instance } from '../../core/instance.js';
import { controlsCost, type LinearCosts, placementCost } from '../../core/linear-costs.js';
import { NO_LINK_SETTING } from '../../presolve/side.js';
import { hostCostClasses, loadCostOf } from '../min-item-cost.js';
import { usableLinks } from './usable-links.js';

/** Each of these is the least over all settings, so they may come from different ones. */
export interface CrossingCost {
  /** The connector's controls cost this much, however many of its flows are on the link. */
  readonly once: number;
  /** One flow on the link costs this much, without the controls. */
  readonly perFlow: number;
  /** This is the cost of one flow together with its equal share of the controls. */
  readonly joint: number;
}

/** These connectors have the same costs on every link, and may use the same links. */
export interface ConnectorClass {
  readonly members: readonly Connector[];
  /** Their controls cost this much while a flow stays within a server. */
  readonly localCost: number;
  /** Returns the costs on a link, which are infinite if no setting is safe there. */
  costOn(link: number): CrossingCost;
  mayUse(link: number): boolean;
}

const MAX_CLASS_LINK_PAIRS = 4_000_000;

/** Returns the costs of a connector on a link, without the costs of its placement there. */
function leastCosts(
  { connectors: side }: Instance,
  costs: LinearCosts,
  { index, flows }: Connector,
  link: number,
  sharers: number,
): CrossingCost {
  const [type, host] = [side.typeOfGuest[index], side.typeOfHost[link]];
  const loadCost = loadCostOf(side, costs.links, type, link);
  if (!type.complete || !host.complete) {
    const perFlow = loadCost(side.minSize(type, host) ?? []);
    return { once: 0, perFlow, joint: perFlow };
  }
  const least = { once: Infinity, perFlow: Infinity, joint: Infinity };
  for (const hostSetting of host.settings) {
    const { safe, sizes } = side.fit(type, hostSetting);
    const hostShare = type.guest.sensitive ? controlsCost(costs, 'links', link, hostSetting.on) / sharers : 0;
    type.settings.forEach((on, at) => {
      if (!safe[at]) return;
      const [once, perFlow] = [controlsCost(costs, 'connectors', index, on) + hostShare, loadCost(sizes[at])];
      least.once = Math.min(least.once, once);
      least.perFlow = Math.min(least.perFlow, perFlow);
      least.joint = Math.min(least.joint, perFlow + once / flows);
    });
  }
  return least;
}

/**
 * Sorts the connectors that have flows into classes. It returns none where there would be too many.
 *
 * The sensitive connectors each bear an equal share of the controls of a link that they use, so that together they never
 * bear more than those cost.
 */
export function connectorClasses(instance: Instance, costs: LinearCosts): ConnectorClass[] {
  const { problem, connectors: side, candidates, candidateLinks } = instance;
  const { perItem } = costs.links;
  const withFlows = problem.connectors.filter(({ flows }) => flows > 0);
  const ids = new IdentityKeys();
  const settingCosts = (index: number): number[] =>
    side.typeOfGuest[index].settings.map((on) => controlsCost(costs, 'connectors', index, on));
  const costKey = ({ index }: Connector): string =>
    `${side.typeOfGuest[index].id} ${costs.perControl ? settingCosts(index).join() : ''}`;
  const classKey = (connector: Connector): string | number => {
    const { index, ends } = connector;
    if (perItem?.kind === 'by-guest-and-host') return index;
    return (
      ids.key(candidateLinks[index], candidates[ends[0].index], candidates[ends[1].index]) +
      costKey(connector)
    );
  };
  const groups = [...groupBy(withFlows, classKey).values()];
  if (groups.length * problem.links.length > MAX_CLASS_LINK_PAIRS) return [];

  const sharers = withFlows.filter(({ sensitive }) => sensitive).length;
  const linkClasses = hostCostClasses(side, 'links', costs);
  const knownCosts = new Map<string, CrossingCost[]>();
  return groups.map((members) => {
    const [first] = members;
    const { index } = first;
    const type = side.typeOfGuest[index];
    const known = getOrCreate(knownCosts, costKey(first), () => []);
    const { safe } = side.fit(type, NO_LINK_SETTING);
    return {
      members,
      localCost: type.complete ? Math.min(...settingCosts(index).filter((_, at) => safe[at])) : 0,
      costOn(link) {
        const least = (known[linkClasses[link]] ??= leastCosts(instance, costs, first, link, sharers));
        const placement = placementCost(perItem, index, link);
        if (placement === 0) return least;
        return { once: least.once, perFlow: least.perFlow + placement, joint: least.joint + placement };
      },
      mayUse: usableLinks(instance, first),
    };
  });
}

/** Returns for each link what all connectors would cost on it. One that is unsafe there counts as on its dearest link. */
export function linkPrices({ problem }: Instance, classes: readonly ConnectorClass[]): number[] {
  const prices = problem.links.map(() => 0);
  if (prices.length < 2) return prices;
  const joint = new Float64Array(prices.length);
  for (const each of classes) {
    let highest = 0;
    for (let link = 0; link < prices.length; link++) {
      joint[link] = each.costOn(link).joint;
      if (joint[link] < Infinity) highest = Math.max(highest, joint[link]);
    }
    const flows = each.members.length * each.members[0].flows;
    for (let link = 0; link < prices.length; link++) prices[link] += flows * Math.min(highest, joint[link]);
  }
  return prices;
}
