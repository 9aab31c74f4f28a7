import { join } from 'node:path';
import { runLocal } from '../../launcher/index.ts';
import { buildJobFiles } from '../../scripts/build.ts';
import { output, show } from '../../scripts/lib/commands.ts';
import { DIST } from '../../scripts/lib/places.ts';
import { step } from './progress.ts';

export async function runLocally(): Promise<void> {
  const program = join(DIST, 'pi');
  const root = await step('Building the agent, the probe and examples/pi', async () => {
    await show('scripts/install-packages', 'gcc', 'libc6-dev', 'make', 'libopenmpi-dev', 'openmpi-bin');
    const built = await buildJobFiles();
    await output('mpicc.openmpi', '-O2', 'examples/pi/pi.c', '-o', program);
    return built;
  });

  await step('Part 1 of 2: pi on 4 ranks, as local processes under the same launcher and probe', async () => {
    const { exitCode, ranks } = await runLocal({
      root,
      implementation: 'OpenMPI',
      workers: 2,
      slots: 2,
      command: ['mpirun.openmpi', program],
      stdio: ['ignore', 'inherit', 'inherit'],
    });
    if (exitCode !== 0) throw new Error(`The local job ended with exit code ${exitCode}.`);
    if (ranks.length === 0) throw new Error('The local job ran, but no rank was timed.');
  });
}
