/** A process of a soak runs this script. It answers each range of seeds with a report. */
import { Report } from './report.js';
import { drawTrial, startSoak } from './soaks.js';

const [name] = process.argv.slice(2);

try {
  const soak = await startSoak(name);
  process.on('disconnect', async () => {
    await soak.close();
    process.exit();
  });
  process.on('message', async ({ first, count }) => {
    const report = new Report();
    for (let seed = first; seed < first + count; seed++) await soak.check(drawTrial(name, seed), report);
    process.send({ counts: report.counts, findings: report.findings });
  });
  process.send({});
} catch (error) {
  process.send({ cannotStart: error.message }, () => process.exit(2));
}
