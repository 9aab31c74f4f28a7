/** `npm run chaos`: jobs under random kills, in the sandbox that is up or else in one that lasts for the run. */
import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError } from 'commander';
import { main, output, show } from '../../scripts/lib/commands.ts';
import { SANDBOX } from '../../scripts/lib/places.ts';

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 999999999.');
  return Number(text);
}

const { seed, jobs, atOnce } = new Command('npm run chaos --')
  .option('--seed <number>', 'decides the jobs and the kills (default: random)', count)
  .option('--jobs <count>', 'how many jobs to run', count, 100)
  .option('--at-once <count>', 'how many run at a time, with three pods each', count, 8)
  .parse()
  .opts<{ seed?: number; jobs: number; atOnce: number }>();

await main(async () => {
  const chosen = seed ?? randomInt(1, 1_000_000);
  const wasUp = await output(SANDBOX, 'run', 'true').then(
    () => true,
    () => false,
  );
  try {
    if (!wasUp) await show(SANDBOX, 'up');
    await show(SANDBOX, 'images', 'openmpi4', 'mpich');
    await show('npm', 'run', '--silent', 'deploy');
    console.log(`To repeat this plan: npm run chaos -- --seed ${chosen} --jobs ${jobs}`);
    await show(SANDBOX, 'run', 'tsx', 'e2e/chaos/inside.ts', `${chosen}`, `${jobs}`, `${atOnce}`);
  } finally {
    if (!wasUp) await show(SANDBOX, 'down');
  }
});
