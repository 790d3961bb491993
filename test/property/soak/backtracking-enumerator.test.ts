/** Compares the soak's reference with the plain enumerator. */
import { expect, test } from 'vitest';
import { restrictionsOf } from '../../soak/judge.js';
import { BacktrackingEnumerator } from '../../soak/reference/backtracking-enumerator.js';
import { OBJECTIVE_TERMS } from '../../soak/reference/objective-terms.js';
import { drawTinyTrial } from '../../soak/tiny/draw.js';
import { enumerateObjectiveValues, OBJECTIVES } from '../../support/optima.js';
import { forRandomSeeds, propertySettings } from '../../support/run-size.js';
import { countSwitches } from '../../unit/solve/presolve/instances.js';

const settings = propertySettings({ quick: 100, full: 1000 });
const MOST_SWITCHES = 8;

const isNoWorse = (a, b) => a.every((value, at) => value <= b[at] * (1 + 1e-12));

test('OBJECTIVE_TERMS has a row for each objective', () => {
  expect(Object.keys(OBJECTIVE_TERMS).sort()).toEqual(OBJECTIVES.toSorted());
});

test('on random problems, backtracking lists only values of plans, and loses no best ones', async () => {
  const verdicts = new Set();
  await forRandomSeeds(settings, async (seed) => {
    while (countSwitches(drawTinyTrial(seed).problem) > MOST_SWITCHES) seed++;
    const { problem, options } = drawTinyTrial(seed);
    const { minimize, from } = options;
    const all = enumerateObjectiveValues(problem, minimize, from, restrictionsOf(options));
    const best = new BacktrackingEnumerator(problem, minimize, from)
      .bestPlans(restrictionsOf(options))
      .map(({ values }) => values);
    expect(best.filter((a) => !all.some((b) => isNoWorse(a, b) && isNoWorse(b, a)))).toEqual([]);
    expect(all.filter((b) => !best.some((a) => isNoWorse(a, b)))).toEqual([]);
    verdicts.add(all.length > 0);
  });
  if (settings.numRuns >= 100) expect(verdicts).toEqual(new Set([true, false]));
});
