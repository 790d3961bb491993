/** Lists the problem sizes of the article's experiments. */
import { range } from '../problems/random.js';

export interface Point {
  components: number;
  servers: number;
}

export interface Experiment {
  title: string;
  varies: keyof Point;
  /** The points go from the smallest to the largest. */
  points: Point[];
}

export const ARTICLE_TARGET_POINT: Point = { components: 50, servers: 30 };

const tens = (count: number): number[] => range(count).map((index) => 10 * (index + 1));

/** These are the two scalability experiments of Mann (2020). */
export const FULL_GRID = experiments(tens(10), tens(8));
/** This keeps the smallest point of each experiment, and those that have a target. */
export const QUICK_GRID = experiments([10, 100], [10, 50, 80]);

function experiments(serverCounts: number[], componentCounts: number[]): Experiment[] {
  return [
    {
      title: '30 components on a growing number of servers',
      varies: 'servers',
      points: serverCounts.map((servers) => ({ components: 30, servers })),
    },
    {
      title: 'A growing number of components on 30 servers',
      varies: 'components',
      points: componentCounts.map((components) => ({ components, servers: 30 })),
    },
  ];
}

export function pointName({ components, servers }: Point): string {
  return `${components} × ${servers}`;
}

export function isSamePoint(a: Point, b: Point): boolean {
  return a.components === b.components && a.servers === b.servers;
}
