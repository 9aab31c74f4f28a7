import { markedProcesses } from '../pod/processes.ts';
import { agentOf, Job, removeJobs, scratch, subject, until } from '../testing/jobs.ts';

afterAll(removeJobs);

test('a worker that hangs up on a launcher which did not run is not blamed', async () => {
  const environment = { CHECKPOINTS: `${scratch}/checkpoints` };
  const job = Job.start([...(await subject()), 'checkpoint'], { environment, directory: scratch });
  await job.prints('rank \\d of', 2);
  const hasRank = ({ address }) => markedProcesses(address.uid).some(({ name }) => name.startsWith('subject'));
  const agent = agentOf(job.launcher);

  process.kill(agent, 'SIGSTOP');
  await until('the workers have given up', () => !job.workers.some(hasRank));
  process.kill(agent, 'SIGCONT');

  const { failure } = await job.end();
  expect(failure.cause).toMatchObject({ kind: 'worker-lost', end: { kind: 'gave-up' } });
  expect(failure.message).toMatch(/gave up on the launcher, which did not run for \d\d s/);
});
