/** The part of `npm run chaos` that runs in the sandbox's network. Its arguments are main.ts's three options. */
import { main } from '../../scripts/lib/commands.ts';
import { inOwnNamespace } from '../testing/own-operator.ts';
import { planRun } from './plan.ts';
import { runChaos } from './run.ts';

const MOST_STRIKES_A_JOB = 2;
const [seed = 0, jobs = 0, atOnce = 1] = process.argv.slice(2).map(Number);
const say = (line: string): void => console.log(`${process.uptime().toFixed(0).padStart(4)} s  ${line}`);

await main(() =>
  inOwnNamespace(async (ns) => {
    const { kills, succeeded, failed, attempts, peak, problems } = await runChaos(
      ns,
      planRun(seed, jobs, MOST_STRIKES_A_JOB),
      atOnce,
      say,
    );
    say(`Seed ${seed}: of ${jobs} jobs ${succeeded} succeeded and ${failed} failed, in ${attempts} attempts.`);
    say(
      `Kills: ${kills.worker} of workers, ${kills.launcher} of launchers, ${kills.operator} of the operator, ${kills.apiserver} of the API server.`,
    );
    say(`At the peak: ${peak.processes} processes and ${peak.series} series.`);
    if (problems.length > 0) throw new Error(`${problems.length} problems:\n${problems.join('\n')}`);
    say('Every outcome is right, and no object, process or series is left.');
  }).catch((error: Error) => Promise.reject(new Error(error.stack))),
);
