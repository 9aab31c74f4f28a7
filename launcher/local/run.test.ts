import { runLocal, startInProcess } from '../index.ts';
import { Job, removeJobs, root, subject } from '../testing/jobs.ts';

afterAll(removeJobs);

async function run(command, options) {
  const output = { stdout: '', stderr: '' };
  const onOutput = (chunk, stream) => (output[stream] += chunk);
  const common = { implementation: 'OpenMPI', workers: 2, slots: 2, root, stdio: 'pipe', onOutput };
  return { ...(await runLocal({ command, ...common, ...options })), ...output };
}

test.each(['OpenMPI', 'MPICH'])('%s runs its ranks in the workers, and each is timed', async (implementation) => {
  const result = await run(await subject(implementation), { implementation, environment: { MARK: 'a b' } });
  expect(result).toMatchObject({ exitCode: 0, state: { phase: 'ended', attempt: 1 }, summary: { ranks: 4 } });
  expect(result.ranks.map(({ rank, pod, state, calls }) => [rank, pod, state, calls.MPI_Barrier.calls])).toEqual(
    [0, 1, 2, 3].map((rank) => [rank, `local-worker-${rank >> 1}`, 'finished', 3]),
  );
  expect(result.stdout).toMatch(/^(rank \d of 4 at \S+ attempt 1 mark a b\n){4}$/);
  expect(new Set(result.stdout.match(/at \S+/g)).size).toBe(2);
  expect(result.stderr).toMatch(/local-worker-1/);
});

test('a program that is missing is named', async () => {
  const { exitCode, state } = await run(['no-such-program'], { workers: 1 });
  expect([exitCode, state.failure.reason]).toEqual([127, 'StartFailed']);
  expect(state.failure.message).toMatch(/"no-such-program" is not in the image/);
});

test('an abort signal ends the job', async () => {
  const abort = new AbortController();
  const options = { workers: 1, signal: abort.signal, onOutput: () => abort.abort() };
  const { exitCode, state } = await run(['sh', '-c', 'echo running; exec sleep 600'], options);
  expect([exitCode, state.failure.reason]).toEqual([143, 'Terminated']);
});

test('a launcher reaches more workers than it greets at once', async () => {
  const job = new Job({ workers: 40, profiling: false });
  job.workers = await Promise.all(job.cluster.workerNames.map((pod) => startInProcess(job.cluster, pod, root)));
  const ending = await job.startLauncher(['ssh', 'local-worker-39', 'echo $MUSTER_POD_IP']).end();
  await Promise.all(job.workers.map((worker) => worker.stop()));
  expect([ending.exitCode, job.stdout]).toEqual([0, `${job.workers[39].address.ip}\n`]);
});
