/** Starts our model of the whole problem on OR-Tools CP-SAT. It shares no code with the product. */
import type { Decisions, Plan, ProblemDocument } from 'safeberth';
import { type PythonPeer, startPythonPeer } from './python-peer.js';

export interface CpSatRequest {
  /** This may have `defaults`, but no `groups` or `use`. */
  problem: ProblemDocument;
  /** The default is the problem's own. Besides the format's names, `peak.A+B` is the highest of several peaks. */
  minimize?: readonly string[];
  /** `moves` is counted against this. */
  from?: Decisions;
  /** The limit is in seconds, 10 by default, for all the objectives together. Building the model is not counted. */
  timeLimit?: number;
  /** The default is 1. */
  threads?: number;
  seed?: number;
  /** The search starts from this plan. If it is valid, the answer is no worse. */
  hint?: Decisions;
  /** Unless this is false, servers that are alike are used in a fixed order. */
  orderServers?: boolean;
  /** These are fields of CP-SAT's `SatParameters`. */
  parameters?: Record<string, number | boolean | string[]>;
}

export interface CpSatAnswer {
  status: Plan['status'];
  /** A `value` needs a plan. An objective has a `bound` once all before it are proven, and holds among their optima. */
  objectives: { name: string; value?: number; bound?: number }[];
  /** The plan may have unnecessary controls. */
  plan?: Decisions;
  seconds: number;
  buildSeconds: number;
}

export type CpSat = PythonPeer<CpSatRequest, CpSatAnswer>;

/** Rejects with a `MissingPeer` if the Python that `PEERS_PYTHON` names, or else `python3`, lacks OR-Tools. */
export const startCpSat = (): Promise<CpSat> => startPythonPeer('cpsat');
