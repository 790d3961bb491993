/**
 * Lowers the cost of servers in a fleet of several sites, in two levels. Simulated annealing first chooses a zone for each
 * component, with each zone's servers pooled. Then each zone opens the cheapest servers that cover its load, and the
 * overload search packs them. Closing servers one by one cannot do this, since the links and the protection of their
 * replicas tie those to their zones.
 */
import { range } from '../../util/collections.js';
import { NO_INDEX } from '../local-search/placer.js';
import type { ImprovementMethod, SearchContext } from '../optimise/improvement-method.js';
import { CAREFUL_TACTICS, OverloadSearch } from './overload-search.js';
import { ZoneCosts } from './zone-costs.js';
import { groupReplicas, type MovingGroup } from './zone-demand.js';
import { ZoneSupply } from './zone-supply.js';

const MAX_SIZE = { zones: 300, componentsTimesZones: 10_000_000 };
/** With fewer servers, pooling them misleads, and the general methods do better alone. */
const MIN_SERVERS = 20;
const SHARE = 8;
/** Each round has more sweeps than the last. One sweep tries one move for each group. */
const SWEEPS = { first: 60, growth: 2, most: 5_000 };
/** Both are in what a typical replica costs, and change geometrically during a round. */
const TEMPERATURE = { first: 1, last: 0.03 };
const PENALTY = { first: 0.02, last: 3 };
/** This share of each server is left empty. It follows whether the last packing succeeded. */
const SLACK = { first: 0.01, least: 0.001, most: 0.3, onSuccess: 0.5, onFailure: 2.5 };
/** With this chance a group goes to any of its zones, and otherwise to a neighbour's. */
const CHANCE_OF_JUMP = 0.5;
const SERVER_SAMPLES = 24;
const PATIENCE = { swaps: 500, workPerItem: 20 };

export const ZONE_PACKING: ImprovementMethod = {
  name: 'zone packing',
  appliesTo({ costs, instance, countsMoves }) {
    const { problem, network, freeLink } = instance;
    const zones = network.zones.length;
    return (
      !!costs.servers.perHost &&
      !countsMoves &&
      network.hasSites &&
      problem.servers.length >= MIN_SERVERS &&
      zones <= MAX_SIZE.zones &&
      zones * problem.components.length <= MAX_SIZE.componentsTimesZones &&
      problem.connectors.some(({ index, flows }) => flows > 0 && freeLink[index] === undefined)
    );
  },
  share: () => SHARE,
  steps: packZones,
};

function* packZones(context: SearchContext): Generator<void, void> {
  const { stage, state, annealer, best, random } = context;
  const { replicas, instance } = state;
  const { perHost } = stage.costs.servers;
  if (!perHost) throw new Error('zone packing does not apply');
  const usable = new Set([...new Set(instance.candidates)].flatMap(({ list }) => list));
  const supplies = instance.network.zones.map(
    (servers) =>
      new ZoneSupply(
        servers.filter((server) => usable.has(server)),
        perHost,
        replicas.scaled,
      ),
  );
  const search = new OverloadSearch(state, annealer.placer, random);
  for (let sweeps = SWEEPS.first, slack = SLACK.first; ;) {
    yield* best.loadInto(state);
    const groups = yield* groupReplicas(state);
    const unitCost = best.value / replicas.hostOf.length;
    const costs = new ZoneCosts(state, groups, supplies, stage.costs.links, unitCost, 1 - slack);
    yield* chooseZones(context, groups, costs, sweeps);

    const { resources } = replicas.scaled;
    const open = supplies.map((supply, zone) =>
      supply.cover(
        range(resources).map((r) => costs.loads[zone * resources + r] / (1 - slack)),
        costs.widths[zone],
      ),
    );
    yield* fillServers(context, groups, costs.zoneOf, open);
    yield* search.run(open.flat(), CAREFUL_TACTICS, PATIENCE.swaps);
    state.objectiveWeight = 1;
    yield* annealer.anneal(PATIENCE.workPerItem * state.itemCount);
    state.decayWeights(0);

    const isValid = state.violations.isEmpty;
    if (isValid) best.propose(state, state.objective?.value ?? Infinity);
    slack = Math.min(SLACK.most, Math.max(SLACK.least, slack * SLACK[isValid ? 'onSuccess' : 'onFailure']));
    if (isValid) sweeps = Math.min(SWEEPS.most, sweeps * SWEEPS.growth);
    yield;
  }
}

function* chooseZones(
  { state, random }: SearchContext,
  groups: readonly MovingGroup[],
  costs: ZoneCosts,
  sweeps: number,
): Generator<void> {
  const { zoneOf } = costs;
  for (let sweep = 0; sweep < sweeps; sweep++) {
    const between = ({ first, last }: typeof PENALTY): number =>
      first * (last / first) ** (sweep / (sweeps - 1));
    const temperature = between(TEMPERATURE);
    costs.setPenalty(between(PENALTY));
    for (let group = 0; group < groups.length; group++) {
      const { zones, edges } = groups[group];
      state.otherWork += 0.15;
      if (state.isDueToPause()) yield;
      if (zones.length === 0) continue;
      const jumps = edges.length === 0 || random.chance(CHANCE_OF_JUMP);
      const from = zoneOf[group];
      const to = jumps ? random.pick(zones) : zoneOf[edges[random.below(edges.length)].other];
      if (to === from || !(jumps || zones.includes(to))) continue;
      const threshold = costs.total - temperature * Math.log(1 - random.next());
      costs.move(group, to);
      if (costs.total > threshold) costs.move(group, from);
    }
  }
}

/** Places every replica anew on the open servers of its zone, by worst fit decreasing. */
function* fillServers(
  { state, annealer: { placer }, random }: SearchContext,
  groups: readonly MovingGroup[],
  zoneOf: Int32Array,
  open: readonly (readonly number[])[],
): Generator<void> {
  const { replicas, instance } = state;
  const zoneOfReplica = new Int32Array(replicas.hostOf.length);
  groups.forEach((group, at) => group.replicas.forEach((replica) => (zoneOfReplica[replica] = zoneOf[at])));
  state.objectiveWeight = 0;
  yield* placer.clear();
  for (const replica of replicas.largestFirst(range(zoneOfReplica.length))) {
    const [component, zone] = [replicas.guestOf[replica], zoneOfReplica[replica]];
    let server = placer.sampleServers(component, open[zone], SERVER_SAMPLES);
    if (server === NO_INDEX) server = placer.sampleZone(component, zone, SERVER_SAMPLES);
    placer.put(replica, server === NO_INDEX ? random.pick(instance.candidates[component].list) : server);
    state.commit();
    if (state.isDueToPause()) yield;
  }
}
