/** Tabulates a problem for the enumeration: the settings of each owner's controls, and what a guest takes on a host. */
import {
  cartesianProduct,
  divideRoundingUp,
  isProtected,
  matches,
  sizeWithOverheads,
  thousandths,
} from '../../support/enumerator.js';
import { table } from '../../support/random-problem.js';

const RESOURCES = {
  components: ['cpu', 'gpu'],
  servers: ['cpu', 'gpu'],
  connectors: ['bandwidth'],
  links: ['bandwidth'],
};

/** Lists the settings that `excludes` allows. `on` has `[name, entry]` pairs, and `values` are the setting's costs. */
function settingsOf({ kind, entry }, terms) {
  const choices = Object.entries(entry.controls).map((pair) => (pair[1].alwaysOn ? [pair] : [null, pair]));
  return [...cartesianProduct(choices)]
    .map((chosen) => chosen.filter(Boolean))
    .filter((on) => on.every(([, { excludes }]) => !on.some(([name]) => name === excludes)))
    .map((on) => {
      const switched = on.filter(([, { alwaysOn }]) => !alwaysOn);
      const values = terms.map(({ control, server }) =>
        switched.reduce(
          (sum, [, each]) => sum + (control?.(each) ?? 0),
          kind === 'servers' && server ? server(entry) : 0,
        ),
      );
      return { on, switched: switched.map(([name]) => name), values, fits: new Map() };
    });
}

export function countFlows({ components }, [a, b]) {
  const [ofA, ofB] = [components[a].replicas, components[b].replicas];
  return a === b ? (ofA * (ofA - 1)) / 2 : ofA * ofB;
}

/** Returns the owners of a kind. `amounts` are a guest's needs or a host's capacity, which is null if unlimited. */
export function ownersOf(problem, kind, terms) {
  return Object.entries(problem[kind]).map(([name, entry]) => {
    const written = entry.needs ?? entry.capacity ?? entry;
    const amounts = table(RESOURCES[kind], (resource) =>
      kind === 'links' && !entry.bandwidth ? null : thousandths(written[resource]),
    );
    const parts = kind === 'connectors' ? Math.max(1, countFlows(problem, entry.between)) : 1;
    const resources = RESOURCES[kind];
    return { kind, name, entry, resources, amounts, parts, settings: settingsOf({ kind, entry }, terms) };
  });
}

/** This stands in for the link of a flow within a server. It has no controls and no resources. */
export const localHost = (terms) => ({
  name: null,
  resources: [],
  settings: [{ on: [], switched: [], values: terms.map(() => 0) }],
});

function computeFit(problem, terms, guest, own, host, setting) {
  const { sensitive, protectLocal, maxLatency } = guest.entry;
  const isLocal = host.name === null;
  if ((!isLocal || protectLocal) && !isProtected(problem, sensitive, own.on, setting.on)) return null;
  if (isLocal) return { sizes: {}, values: setting.values };
  if (host.entry.latency > maxLatency) return null;
  if (!own.on.every(([, { where }]) => matches(problem, where, host.name))) return null;

  const { amounts: needs, parts } = guest;
  const controls = [...own.on, ...setting.on];
  const sizes = table(host.resources, (resource) =>
    divideRoundingUp(sizeWithOverheads(needs[resource], resource, controls), BigInt(parts)),
  );
  const item = { host: host.entry, capacity: host.amounts, needs, sizes, parts };
  return {
    sizes,
    values: terms.map((row) => (host.kind === 'servers' ? row.replica : row.flow)?.(item) ?? 0),
  };
}

/** Returns the sizes and costs of one replica or flow under two settings, or null if it may not be there. */
export function fitOf(problem, terms, guest, own, host, setting) {
  if (!own.fits.has(setting)) own.fits.set(setting, computeFit(problem, terms, guest, own, host, setting));
  return own.fits.get(setting);
}

/** Drops a setting if one with only some of its controls is allowed in all the same cases, and so is no worse. */
export function withoutNeedless(settings, cases, isAllowed) {
  const replaces = (fewer, more) =>
    fewer.switched.length < more.switched.length &&
    fewer.switched.every((name) => more.switched.includes(name)) &&
    cases.every((each) => isAllowed(fewer, each) || !isAllowed(more, each));
  return settings.filter((setting) => !settings.some((other) => replaces(other, setting)));
}
