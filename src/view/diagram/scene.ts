/** What a diagram shows, whatever it is written as. Ids are ours; every other text may be the user's. */
import type { Bar } from '../gauges.js';

/** `unjudged` is what the checker could not follow, and so must not pass for protected. */
export type Safety = 'plain' | 'protected' | 'unjudged' | 'exposed';

/** The numbers of the faults that concern a thing. */
export type Marks = readonly number[];

/** A component's replicas in one box. */
export interface Chip {
  readonly id: string;
  readonly title: string;
  readonly component: string;
  readonly safety: Safety;
  readonly lines: readonly string[];
  readonly marks: Marks;
}

/** A server, or a group of them. */
export interface Box {
  readonly id: string;
  readonly title: string;
  readonly server?: string;
  readonly lines: readonly string[];
  readonly bars: readonly Bar[];
  readonly chips: readonly Chip[];
  readonly marks: Marks;
}

export interface Zone {
  /** Absent for the boxes that are in none. */
  readonly title?: string;
  readonly boxes: readonly Box[];
}

export interface Wire {
  readonly ends: readonly [string, string];
  readonly safety: Safety;
  /** It stays within a server. */
  readonly isLocal: boolean;
  readonly lines: readonly string[];
  /** The connectors or links that it stands for. */
  readonly title: string;
  readonly marks: Marks;
}

export interface Scene {
  /** One sentence, for those who cannot see it. */
  readonly title: string;
  readonly zones: readonly Zone[];
  readonly wires: readonly Wire[];
  /** Wires may end at chips. Otherwise they all end at boxes. */
  readonly isWired: boolean;
  /** Servers that host nothing. */
  readonly idle: readonly Box[];
  /** Fault number 1 comes first. */
  readonly faults: readonly string[];
  /** What was folded or left out. */
  readonly captions: readonly string[];
}

export interface SceneOptions {
  /** The label to group servers by. Default: a site or zone label, if they have one. */
  readonly groupBy?: string;
  /** Show only this component and those that it is connected to. */
  readonly focus?: string;
}

/** Past these, a picture is no longer read. */
export const MOST = {
  wiredChips: 36,
  wires: 44,
  chips: 120,
  boxes: 24,
  groups: 120,
  idle: 24,
  faults: 20,
  names: 3,
} as const;

export const WARNINGS = { exposed: 'NOT PROTECTED', unjudged: 'NOT CHECKED' } as const;

export const isAmiss = (safety: Safety): boolean => safety === 'exposed' || safety === 'unjudged';

const WORST_LAST: readonly Safety[] = ['plain', 'protected', 'unjudged', 'exposed'];

export const worse = (a: Safety, b: Safety): Safety =>
  WORST_LAST.indexOf(a) < WORST_LAST.indexOf(b) ? b : a;

export const boxesOf = ({ zones }: Pick<Scene, 'zones'>): Box[] => zones.flatMap(({ boxes }) => boxes);

/** "[1, 4]", for the formats that have no badges. */
export const marksText = (marks: Marks): string => (marks.length > 0 ? ` [${marks.join(', ')}]` : '');
