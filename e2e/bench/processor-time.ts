/** Where the machine's processor time went while a job ran in the sandbox. */
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readText } from '../../launcher/pod/processes.ts';

const TICKS_A_SECOND = 100;
const QUIET_CORES = 0.3;
const QUIET_WAIT_SECONDS = 15;
const sum = (values: (number | undefined)[]): number => values.reduce<number>((total, value = 0) => total + value, 0);

export function machineCpuSeconds(): number {
  const [, user, nice, system, , , interrupts, soft] = readText('/proc/stat').split(/\s+/, 8).map(Number);
  return sum([user, nice, system, interrupts, soft]) / TICKS_A_SECOND;
}

/** The nodes still clear up after pods that the API server has forgotten, which would count against the next sample. */
export async function untilQuiet(): Promise<void> {
  for (let waited = 0; waited < QUIET_WAIT_SECONDS; waited++) {
    const before = machineCpuSeconds();
    await sleep(1000);
    if (machineCpuSeconds() - before < QUIET_CORES) return;
  }
}

/** Of the workers' agents, with their muster-init, and of the processes that ended under them. Zero for other workers. */
export function workersCpuSeconds(job: string): { agents: number; commands: number } {
  const folders = readdirSync('/proc')
    .filter((entry) => /^\d+$/.test(entry))
    .map((pid) => `/proc/${pid}`)
    .filter((folder) => /muster-init|agent\.cjs/.test(readText(`${folder}/cmdline`)))
    .filter((folder) => readText(`${folder}/environ`).includes(`"pod":"${job}-worker-`));
  // The fields are those of proc_pid_stat(5), counted from the third.
  const stats = folders.map((folder) => (readText(`${folder}/stat`).split(') ').at(-1) ?? '').split(' ').map(Number));
  const seconds = (first: number): number =>
    sum(stats.flatMap((fields) => fields.slice(first, first + 2))) / TICKS_A_SECOND;
  return { agents: seconds(11), commands: seconds(13) };
}
