/** Defines what the grid asks of each method that it compares. */
import type { Plan } from 'safeberth';
import type { BaselineName, PlanFile } from '../baselines/baseline.js';
import type { TreesProblem } from '../problems/trees.js';

/** Each of these stops at its first plan. */
export type ComparedMethod = 'safeberth' | BaselineName;
/** Safeberth's default plan is timed beside them. */
export type MethodName = ComparedMethod | 'default';

export const METHODS: ComparedMethod[] = ['safeberth', 'clingo', 'article'];
export const METHOD_TITLES: Record<MethodName, string> = {
  safeberth: 'Safeberth',
  default: 'its default plan',
  clingo: 'clingo',
  article: "article's formulation",
};

export type Attempt =
  | { outcome: 'feasible'; milliseconds: number; plan: Plan | PlanFile }
  | { outcome: 'infeasible' | 'timed out'; milliseconds: number };

/** A method decides `trees` problems. No attempt's time includes loading or warming up. */
export interface Method {
  attempt(problem: TreesProblem): Promise<Attempt>;
  close(): Promise<void>;
}
