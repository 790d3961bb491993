/**
 * Lists settings of CP-SAT for kinds of problem. Each gave the best values of those tried with OR-Tools 9.6 on two
 * workers, where one searches the whole problem and the other searches neighbourhoods of the best solution.
 */
import type { CpSatRequest } from './cpsat.js';

/** Probing and the detection of symmetry can take the whole time. Neighbourhoods are solved faster without an LP. */
const LEAN = {
  cp_model_probing_level: 0,
  symmetry_level: 0,
  max_presolve_iterations: 1,
  linearization_level: 0,
};
const NO_PRESOLVE = { ...LEAN, cp_model_presolve: false };

/** A fixed order of servers helps a proof, but keeps a neighbourhood from emptying most of them. */
export const CPSAT_PROFILES = {
  /** This is for problems that it proves, and is the only profile that the benchmark gives no hint. */
  small: {},
  /** This is for bin packing on equal servers. */
  bins: { parameters: LEAN },
  medium: { parameters: LEAN, orderServers: false },
  /** Without an LP the values are better on such a problem, and the bound is weaker. */
  constrained: { parameters: { ...LEAN, subsolvers: ['no_lp'] }, orderServers: false },
  large: { parameters: NO_PRESOLVE, orderServers: false },
  /** The first LP of such a problem is not solved in the time. */
  huge: { parameters: { ...NO_PRESOLVE, subsolvers: ['no_lp'] }, orderServers: false },
} satisfies Record<string, Pick<CpSatRequest, 'parameters' | 'orderServers'>>;

export type ProfileName = keyof typeof CPSAT_PROFILES;
