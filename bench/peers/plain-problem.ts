/** Reads the problems that the annealer and METIS can express, which have only sizes, capacities and one free link. */
import type { Decisions, ProblemDocument } from 'safeberth';
import type { Packing } from '../baselines/packing.js';
import { range } from '../problems/random.js';

/** Amounts are in thousandths. `sizes` has a row for each replica, and a server's `cost` is its part in the objective. */
export interface PlainProblem extends Packing {
  objective: 'traffic' | 'servers' | 'cost';
  componentOf: number[];
  /** The `weight` is the size of one flow. */
  connectors: { ends: [number, number]; weight: number }[];
}

export interface Found {
  /** This has the index of each replica's server. */
  hosts: number[];
  value: number;
}

export interface PlainReading {
  plain: PlainProblem;
  /** Takes the index of each replica's server. */
  toPlan: (hosts: readonly number[]) => Decisions;
}

type Amounts = Record<string, number>;

interface PlainEntries {
  components: { needs?: Amounts; replicas?: number };
  connectors: { bandwidth?: number };
  servers: { capacity?: Amounts; cost?: number };
  links: { between?: unknown };
}
type Kind = keyof PlainEntries;
type PlainDocument = { [K in Kind]?: Record<string, PlainEntries[K]> } & { defaults?: Partial<PlainEntries> };

const PLAIN_KEYS: { [K in Kind]: (keyof PlainEntries[K])[] } = {
  components: ['needs', 'replicas'],
  connectors: ['bandwidth'],
  servers: ['capacity', 'cost'],
  links: ['between'],
};
const KINDS = Object.keys(PLAIN_KEYS) as Kind[];

const thousandths = (amount = 0): number => Math.round(1000 * amount);

const isNumeric = (value: unknown): boolean =>
  typeof value === 'object' && value !== null
    ? Object.values(value).every(isNumeric)
    : typeof value === 'number';

function isPlain(document: PlainDocument): boolean {
  const hasPlainEntries = (kind: Kind): boolean =>
    [document.defaults?.[kind] ?? {}, ...Object.values<object>(document[kind] ?? {})].every(
      (entry) =>
        isNumeric(entry) && Object.keys(entry).every((key) => PLAIN_KEYS[kind].some((each) => each === key)),
    );
  const links = Object.values(document.links ?? {});
  const isAllJoined = links.length === 1 && JSON.stringify(links[0].between) === '[{},{}]';
  return (
    Object.keys(document).every((key) =>
      [...KINDS, 'defaults', 'minimize', 'version', 'description'].includes(key),
    ) &&
    KINDS.every(hasPlainEntries) &&
    (isAllJoined || !document.connectors)
  );
}

/** Returns undefined for a problem that has anything else, such as a control, a rule or an amount with a unit. */
export function readPlain(problem: ProblemDocument, objective: string): PlainReading | undefined {
  const document = problem as PlainDocument;
  if ((objective !== 'traffic' && objective !== 'servers' && objective !== 'cost') || !isPlain(document))
    return undefined;
  const { defaults = {} } = document;
  const components = Object.entries(document.components ?? {}).map(([name, { needs, replicas }]) => ({
    name,
    needs: { ...defaults.components?.needs, ...needs },
    replicas: replicas ?? defaults.components?.replicas ?? 1,
  }));
  const indexOf = new Map(components.map(({ name }, index) => [name, index]));
  const connectors = Object.entries(document.connectors ?? {}).map(([name, { bandwidth }]) => {
    const [a, b] = name.split(' -- ').map((end) => indexOf.get(end) as number);
    const size = thousandths(bandwidth ?? defaults.connectors?.bandwidth);
    const ends: [number, number] = [a, b];
    return { ends, weight: Math.ceil(size / (components[a].replicas * components[b].replicas)) };
  });
  if (connectors.some(({ ends: [a, b], weight }) => a === b || !Number.isFinite(weight))) return undefined;

  const resources = [...new Set(components.flatMap(({ needs }) => Object.keys(needs)))];
  const row = (amounts: Amounts): number[] => resources.map((resource) => thousandths(amounts[resource]));
  const componentOf = components.flatMap(({ replicas }, index) => range(replicas).map(() => index));
  const servers = Object.values(document.servers ?? {}).map(({ capacity, cost }) => ({
    capacity: row({ ...defaults.servers?.capacity, ...capacity }),
    cost: objective === 'cost' ? (cost ?? defaults.servers?.cost ?? 0) : 1,
  }));
  const sizes = componentOf.map((component) => row(components[component].needs));

  const toPlan = (hosts: readonly number[]): Decisions => {
    const serverNames = Object.keys(document.servers ?? {});
    const placed = components.map(() => [] as string[]);
    hosts.forEach((host, replica) => placed[componentOf[replica]].push(serverNames[host]));
    const links = Object.keys(document.links ?? {});
    return {
      components: Object.fromEntries(components.map(({ name }, index) => [name, { servers: placed[index] }])),
      connectors: Object.fromEntries(Object.keys(document.connectors ?? {}).map((name) => [name, { links }])),
    };
  };
  return { plain: { objective, sizes, servers, componentOf, connectors }, toPlan };
}
