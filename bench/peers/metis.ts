/** Starts METIS, through pymetis. It minimises the traffic of a plain problem. */
import type { Found, PlainProblem } from './plain-problem.js';
import { type PythonPeer, startPythonPeer } from './python-peer.js';

export interface MetisRequest {
  problem: PlainProblem;
  /** For this long it repeats k-way and recursive partitioning, with the problem's slack as the imbalance. */
  seconds: number;
  firstSeed: number;
}

/** A placement is absent if no partition could be made to fit. */
export interface MetisAnswer {
  /** This is from one k-way run with METIS's default options. */
  single?: Found;
  singleSeconds: number;
  best?: Found;
}

export type Metis = PythonPeer<MetisRequest, MetisAnswer>;

export const startMetis = (): Promise<Metis> => startPythonPeer('metis');
