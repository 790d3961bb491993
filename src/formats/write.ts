import { InputError } from '../model/diagnostic.js';
import type { Decisions } from '../model/plan.js';
import type { Bundle } from '../model/results.js';
import { listed } from '../model/wording.js';
import { writeKubernetes } from './kubernetes/export/write.js';
import type { LoadedFiles } from './read.js';

export interface ExportOptions {
  /** For Kubernetes: let pods use any node that protects them equally. */
  readonly loose?: boolean;
}

const WRITERS = {
  kubernetes: (loaded, plan, { loose = false }) => writeKubernetes(loaded, plan, loose),
} satisfies Record<string, (loaded: LoadedFiles, plan: Decisions, options: ExportOptions) => Bundle>;

export type Platform = keyof typeof WRITERS;

export function writePlanFor(
  platform: Platform,
  loaded: LoadedFiles,
  plan: Decisions,
  options: ExportOptions,
): Bundle {
  if (Object.hasOwn(WRITERS, platform)) return WRITERS[platform](loaded, plan, options);
  throw new InputError([{ message: `the platform must be ${listed(Object.keys(WRITERS), 8, 'or')}.` }]);
}
