/** Runs a soak, or replays a trial that one has kept. scripts/soak.js bundles this file and describes the arguments. */
import { join } from 'node:path';
import { runInProcesses } from './processes.js';
import { Report } from './report.js';
import { shrink } from './shrink.js';
import { CannotStart, drawTrial, SOAKS, startSoak } from './soaks.js';
import { readTrial, writeTrial } from './trial-file.js';

const PROGRESS_MS = 10_000;

const describe = ({ kind, text }) => `${kind}: ${text}`;

/** Writes a file for each trial with a finding, and names it. */
function keepFindings(findings, folder) {
  for (const trial of new Set(findings.map((each) => each.trial))) {
    const own = findings.filter((each) => each.trial === trial);
    const { seed } = trial.options;
    const path = join(
      folder,
      `${own.some(({ isFault }) => isFault) ? 'fault' : own[0].kind}-${trial.soak}-${seed}.json`,
    );
    writeTrial(path, trial, own);
    console.log(`seed ${seed}, ${path}\n  ${own.map(describe).join('\n  ')}`);
  }
}

function reportOfLostProcess(name, seed) {
  const report = new Report();
  report.trial = drawTrial(name, seed);
  report.fault('crash', 'the process hung or died');
  return report;
}

/** Returns the exit code, which is 1 after a fault. */
export async function runSoak(name, { problems = SOAKS[name].problems, seed, processes, maxFaults, out }) {
  console.log(`${problems.toLocaleString('en')} ${name} problems from the seed ${seed}`);
  const [total, start] = [new Report(), performance.now()];
  let done = 0;
  const faulty = () => new Set(total.faults.map(({ trial }) => trial)).size;
  const progress = () =>
    `${done.toLocaleString('en')} problems in ${Math.round((performance.now() - start) / 1000)} s, ${faulty()} with a fault`;
  const onBatch = ({ first, count }, report = reportOfLostProcess(name, first)) => {
    done += count;
    total.add(report);
    keepFindings(report.findings, out);
    return faulty() < maxFaults;
  };
  const timer = setInterval(() => console.error(progress()), PROGRESS_MS).unref();
  await runInProcesses(name, { problems, seed, processes, batch: SOAKS[name].batch }, onBatch);
  clearInterval(timer);
  console.log(`\n${total.format()}\n\n${progress()}`);
  return faulty() > 0 ? 1 : 0;
}

/** Judges a kept trial again. If it has a fault, this writes the smallest trial that it finds with such a fault. */
export async function replay(path) {
  let trial;
  try {
    trial = readTrial(path);
  } catch (error) {
    throw new CannotStart(`${path} is no trial: ${error.message}`);
  }
  const soak = await startSoak(trial.soak);
  const judge = async (each) => {
    const report = new Report();
    await soak.check(each, report);
    return report;
  };
  const { findings, faults } = await judge(trial);
  console.log(findings.map(describe).join('\n') || 'no fault');
  if (faults.length > 0) {
    // Dropping a part may leave bad input, which is a crash too, so the words of a fault must stay but for names and numbers.
    const gist = (fault) =>
      describe(fault)
        .split('\n')[0]
        .replace(/[\d.e+-]*\d/g, '');
    const smaller = await shrink(trial, async (each) =>
      (await judge(each)).faults.map(gist).includes(gist(faults[0])),
    );
    const smallerPath = path.replace(/(\.json)?$/, '.shrunk.json');
    writeTrial(smallerPath, smaller, (await judge(smaller)).findings);
    console.log(`shrunk to ${smallerPath}`);
  }
  await soak.close();
  return faults.length > 0 ? 1 : 0;
}

export { CannotStart };
