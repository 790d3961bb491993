/** Runs every method on every problem of the article's experiments. */
import { trees } from '../problems/trees.js';
import { AnswerVerifier } from './answer-verifier.js';
import { BaselineMethod } from './baseline-method.js';
import { ARTICLE_TARGET_POINT, isSamePoint, pointName, type Experiment } from './experiments.js';
import { METHODS, METHOD_TITLES, type ComparedMethod, type Method, type MethodName } from './method.js';
import { countOutcome, type ExperimentResult, type PointResult } from './results.js';
import { startSafeberth } from './safeberth-method.js';
import type { WarmUp } from './warm-up.js';

export interface GridSettings {
  experiments: Experiment[];
  seeds: number[];
  /** The limits are in seconds. */
  timeLimits: Record<ComparedMethod, number>;
  warmUp: WarmUp;
}

interface MethodUnderTest {
  name: MethodName;
  method: Method;
  verifier: AnswerVerifier;
}

/** Runs one method after another, so that they never compete for the processor. */
export async function runGrid(settings: GridSettings): Promise<ExperimentResult[]> {
  const results = settings.experiments.map((experiment): ExperimentResult => {
    const points = experiment.points.map((point) => ({
      ...point,
      runs: { safeberth: [], default: [], clingo: [], article: [] },
    }));
    return { ...experiment, points };
  });
  const verifier = new AnswerVerifier();
  for (const name of [...METHODS, 'default'] as const) {
    const method = await start(name, settings);
    try {
      for (const { points } of results)
        await runExperiment({ name, method, verifier }, points, settings.seeds);
    } finally {
      await method.close();
    }
  }
  return results;
}

async function start(name: MethodName, { timeLimits, warmUp }: GridSettings): Promise<Method> {
  if (name === 'safeberth' || name === 'default')
    return startSafeberth({ timeLimit: timeLimits.safeberth, first: name === 'safeberth' }, warmUp);
  return new BaselineMethod(timeLimits[name], { name, warmUp });
}

/**
 * Adds the method's runs to each point. The article's formulation would take most of an hour, so it is
 * given up once most seeds of a point have timed out: that median is then known to be above the limit.
 */
async function runExperiment(
  underTest: MethodUnderTest,
  points: PointResult[],
  seeds: number[],
): Promise<void> {
  const { name, method, verifier } = underTest;
  let givenUp = false;
  for (const point of points) {
    const runs = point.runs[name];
    if (isSamePoint(point, ARTICLE_TARGET_POINT)) givenUp = false;
    if (!givenUp) console.error(`${METHOD_TITLES[name]}: ${pointName(point)}`);
    for (const seed of seeds) {
      if (givenUp) {
        runs.push({ seed, outcome: 'skipped', milliseconds: 0 });
        continue;
      }
      const attempt = await method.attempt(trees(point.components, point.servers, seed));
      verifier.verify(name, point, seed, attempt);
      runs.push({ seed, outcome: attempt.outcome, milliseconds: attempt.milliseconds });
      givenUp = name === 'article' && countOutcome(runs, 'timed out') > seeds.length / 2;
    }
  }
}
