/**
 * Enumerates by backtracking, which is quick enough for a million problems. It tries every placement, setting and
 * routing, as enumerator.ts does and with its predicates, but it leaves a branch once that is invalid or no better than
 * a finished one. No cost is negative, so that loses no optimum. It imports nothing from the product.
 */
import { cartesianProduct, flowsOf, joins, linkInPlan, placementHolds } from '../../support/enumerator.js';
import { table } from '../../support/random-problem.js';
import { OBJECTIVE_TERMS } from './objective-terms.js';
import { fitOf, localHost, ownersOf, withoutNeedless } from './owners.js';

const plus = (a, b) => a.map((value, at) => value + b[at]);
const isNoWorse = (a, b) => a.every((value, at) => value <= b[at]);

/** Lists the ways to put so many replicas on the servers. Replicas are alike, so their order does not count. */
function multisets(servers, size) {
  if (size === 0) return [[]];
  return servers.flatMap((server, at) =>
    multisets(servers.slice(at), size - 1).map((rest) => [server, ...rest]),
  );
}

export class BacktrackingEnumerator {
  constructor(problem, objectives, earlier = { components: {} }) {
    this.problem = problem;
    this.earlier = earlier;
    this.terms = objectives.map((name) => OBJECTIVE_TERMS[name]);
    this.components = ownersOf(problem, 'components', this.terms);
    this.connectors = ownersOf(problem, 'connectors', this.terms);
    this.servers = ownersOf(problem, 'servers', this.terms);
    this.links = ownersOf(problem, 'links', this.terms);
    this.local = localHost(this.terms);
  }

  /**
   * For each placement that `allows` accepts, lists the valid plans that no other with that placement beats. Each has
   * its `values`, the `servers` of each component, and its `routes` as `[connector, link]`.
   */
  bestPlans(allows = () => true) {
    const { problem, components, servers: hosts, links } = this;
    if ([...hosts, ...links].some(({ settings }) => settings.length === 0)) return [];
    const names = Object.keys(problem.servers);
    const joining = table(names, (from) =>
      table(names, (to) => links.filter(({ name }) => from !== to && joins(problem, name, from, to))),
    );
    const linksFor = ([, , , from, to]) => joining[from][to];
    const agreements = this.agreementsOnEnds();
    const plans = [];
    for (const placement of cartesianProduct(
      components.map(({ entry }) => multisets(names, entry.replicas)),
    )) {
      const servers = table(Object.keys(problem.components), (_, at) => placement[at]);
      if (!placementHolds(problem, servers) || !allows(servers)) continue;
      for (const settingsFor of agreements) plans.push(...this.plansWith(servers, linksFor, settingsFor));
    }
    return plans;
  }

  /** Returns the values of a plan that is valid and has no control on at a host that it does not use. */
  valuesOf(plan) {
    const { problem } = this;
    const servers = table(Object.keys(problem.components), (name) => plan.components[name].servers);
    const linksFor = (flow) => this.links.filter(({ name }) => name === linkInPlan(problem, plan, flow));
    const settingsFor = ({ kind, name, settings }) => {
      const controls = plan[kind]?.[name]?.controls ?? [];
      return settings.filter(
        ({ switched }) =>
          switched.length === controls.length && switched.every((each) => controls.includes(each)),
      );
    };
    return this.plansWith(servers, linksFor, settingsFor)[0].values;
  }

  /**
   * Only `ends` ties the two sides together. So for each choice of what the connectors ask of their ends, this returns
   * a function that lists the settings of an owner that go with it.
   */
  agreementsOnEnds() {
    const { connectors } = this;
    const askedBy = ({ on }) => on.flatMap(([, { ends }]) => ends ?? []);
    const choices = connectors.map(({ settings }) => [
      ...new Set(settings.map((each) => String(askedBy(each)))),
    ]);
    return [...cartesianProduct(choices)].map((choice) => {
      const narrowed = new Map();
      connectors.forEach((connector, at) => {
        const settings = connector.settings.filter((each) => String(askedBy(each)) === choice[at]);
        narrowed.set(connector, settings);
        for (const end of this.components.filter(({ name }) => connector.entry.between.includes(name))) {
          const offers = ({ on }) =>
            askedBy(settings[0]).every((asked) => on.some(([name]) => name === asked));
          narrowed.set(end, (narrowed.get(end) ?? end.settings).filter(offers));
        }
      });
      const settingsFor = (owner) => narrowed.get(owner) ?? owner.settings;
      this.dropNeedless(this.components, this.servers, settingsFor, narrowed);
      this.dropNeedless(connectors, [...this.links, this.local], settingsFor, narrowed);
      return settingsFor;
    });
  }

  /** Narrows the settings of one side's owners to those whose controls are of use somewhere. */
  dropNeedless(guests, hosts, settingsFor, narrowed) {
    const fits = (...pair) => fitOf(this.problem, this.terms, ...pair) !== null;
    const narrow = (owners, others, isAllowed) => {
      const cases = others.flatMap((other) => settingsFor(other).map((setting) => [other, setting]));
      for (const owner of owners)
        narrowed.set(
          owner,
          withoutNeedless(settingsFor(owner), cases, (setting, other) => isAllowed([owner, setting], other)),
        );
    };
    narrow(guests, hosts, (guest, host) => fits(...guest, ...host));
    narrow(hosts, guests, (host, guest) => fits(...guest, ...host));
  }

  plansWith(servers, linksFor, settingsFor) {
    const { problem, components, earlier } = this;
    const serverChoices = ({ name }) =>
      servers[name].map((at) => this.servers.filter((each) => each.name === at));
    const ofServers = this.paretoFront(components, serverChoices, settingsFor);
    if (ofServers.length === 0) return [];

    const flows = flowsOf(problem, servers);
    const linkChoices = ({ name }) =>
      flows
        .filter((flow) => flow[0] === name)
        .map((flow) => (flow[3] === flow[4] ? [this.local] : linksFor(flow)));
    const ofPlacement = this.terms.map(({ component = () => 0 }) =>
      components.reduce(
        (sum, { name }) => sum + component(servers[name], earlier.components[name]?.servers ?? []),
        0,
      ),
    );
    return this.paretoFront(this.connectors, linkChoices, settingsFor).flatMap(({ values, places: routes }) =>
      ofServers.map((other) => ({ servers, routes, values: plus(ofPlacement, plus(values, other.values)) })),
    );
  }

  /**
   * Decides one side, guest by guest and item by item. `hostChoices` lists the hosts that each item of a guest may
   * take. A host's setting is decided when it gets its first item.
   */
  paretoFront(guests, hostChoices, settingsFor) {
    const { problem, terms } = this;
    const itemsOf = guests.map(hostChoices);
    const inUse = new Map();
    const places = [];
    let front = [];

    const decideGuest = (at, values) => {
      if (at < guests.length)
        for (const own of settingsFor(guests[at])) decideItem(at, own, 0, plus(values, own.values));
      else
        front = [...front.filter((each) => !isNoWorse(values, each.values)), { values, places: [...places] }];
    };
    const decideItem = (at, own, item, values) => {
      if (front.some((each) => isNoWorse(each.values, values))) return;
      if (item === itemsOf[at].length) return decideGuest(at + 1, values);
      for (const host of itemsOf[at][item]) {
        const before = inUse.get(host);
        for (const setting of before ? [before.setting] : settingsFor(host)) {
          const fit = fitOf(problem, terms, guests[at], own, host, setting);
          if (!fit) continue;
          const { resources, amounts } = host;
          const loads = resources.map((resource, r) => fit.sizes[resource] + (before?.loads[r] ?? 0n));
          if (resources.some((resource, r) => amounts[resource] !== null && loads[r] > amounts[resource]))
            continue;
          const after = terms.map(({ peak }, k) => {
            if (!peak) return values[k] + fit.values[k] + (before ? 0 : setting.values[k]);
            const r = resources.indexOf(peak);
            return r >= 0 && amounts[peak]
              ? Math.max(values[k], Number(loads[r]) / Number(amounts[peak]))
              : values[k];
          });
          inUse.set(host, { setting, loads });
          places.push([guests[at].name, host.name]);
          decideItem(at, own, item + 1, after);
          places.pop();
          inUse.set(host, before);
        }
      }
    };
    decideGuest(
      0,
      terms.map(() => 0),
    );
    return front;
  }
}
