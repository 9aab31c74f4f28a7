import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LocalOperator } from '../index.ts';
import { agentOf, execIn, isAlive, Job, removeJobs, root, scratch, until } from '../testing/jobs.ts';

afterAll(removeJobs);

test('a copy of the files runs a job, also when it was made twice', async () => {
  const copy = join(scratch, 'copy');
  mkdirSync(copy);
  for (let time = 0; time < 2; time++) execFileSync(join(root, 'bin/muster-init'), ['copy', copy]);
  expect(statSync(join(copy, 'bin/node')).mode & 0o555).toBe(0o555);
  const job = Job.start(['sh', '-c', 'command -v ssh; ssh local-worker-0 exit 7'], { root: copy, workers: 1 });
  expect(await job.end()).toMatchObject({ exitCode: 7 });
  expect(job.stdout).toBe(`${copy}/path/ssh\n`);
});

test('orphans are reaped, signals passed on, and nothing outlives a killed agent', async () => {
  const script = 'trap "echo signalled" USR1; (true & echo orphan $!); sleep 600 & echo sleeper $!; wait; wait';
  const job = Job.start(['sh', '-c', script], { workers: 0 });
  await job.prints('sleeper \\d+\n');
  const [orphan, sleeper] = job.stdout.match(/\d+/g);
  await until('the orphan is reaped', () => !existsSync(`/proc/${orphan}`));
  job.launcher.process.kill('SIGUSR1');
  await job.prints('signalled');
  process.kill(agentOf(job.launcher), 'SIGKILL');
  expect(await job.launcher.exitCode).toBe(137);
  expect(isAlive(sleeper)).toBe(false);
});

test("beside an entrypoint, the user's hook runs, and rsh waits for the agent and then for its worker", async () => {
  const job = new Job({ workers: 1 });
  const pod = job.cluster.prepare(job.cluster.launcherName);
  const early = execIn(pod, ['rsh', 'local-worker-0', 'echo reached; echo $PPID']);
  const hook = await execIn(pod, ['muster-init', 'beside', '--', 'sh', '-c', 'echo $$; exit 5']);
  expect(hook.exitCode).toBe(5);

  const operator = new LocalOperator(job.cluster, { ...pod, exitCode: new Promise(() => {}) });
  await until('the agent waits', () => operator.states.some(({ waitingFor }) => waitingFor));
  operator.tell({ type: 'addresses', addresses: [job.startWorker(0).address] });
  expect((await early).stdout).toMatch(/^reached\n/);

  const agent = Number((await execIn(pod, ['rsh', 'local-launcher', 'echo $PPID'])).stdout);
  expect(readFileSync(`/proc/${agent}/cmdline`, 'utf8')).toMatch(/agent.cjs\0beside/);
  process.kill(agent, 'SIGTERM');
  await until('the agent ends', () => !isAlive(agent));
  operator.stop();
});
