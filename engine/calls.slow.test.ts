/** Programs built for unlike MPIs, in one world. */
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { machine } from 'node:os';
import { removeJobs } from '../launcher/testing/jobs.ts';
import { intel, mpich4, openMpi4, openMpi5, wheels, Workbench } from '../probe/testing/harness.ts';
import { expectExactTraffic } from '../probe/testing/traffic.ts';
import { compile, engine, linesOf, oneOfEach, start, succeeded } from './testing/jobs.ts';

const bench = new Workbench();
afterAll(() => Promise.all([removeJobs(), bench.remove()]));

const CALLS = readdirSync('engine/testing/calls').flatMap((name) =>
  name.endsWith('.c') ? `engine/testing/calls/${name}` : [],
);

test.each([
  ['Open MPI 4 and MPICH 4', [openMpi4, mpich4], ['OpenMPI', 'MPICH'], []],
  ['Intel MPI and Open MPI 5', [intel, openMpi5], ['Intel', 'OpenMPI'], ['newer']],
])('the calls are right and timed between %s', async (_, mpis, groups, words) => {
  const programs = await Promise.all(mpis.map(async (mpi) => [await compile(mpi, ...CALLS), ...words]));
  const job = start(oneOfEach(...programs), groups);

  const { summary, untimed, suspicion } = await succeeded(job);

  expect(linesOf(job.stdout)).toEqual(['rank 0 of 2 is right', 'rank 1 of 2 is right']);
  expect({ ranks: summary.ranks, untimed, suspicion }).toEqual({ ranks: 2 });
  expect(job.operator.ranks.map(({ calls }) => calls.MPI_Ssend.sentBytes)).toEqual([4, 4]);
});

test("a translated rank's calls and bytes are counted exactly", () =>
  expectExactTraffic(bench, {
    ...openMpi4,
    mpirun: [`${engine}/bin/mpirun`, '-hosts', '127.0.0.1'],
    env: { FI_TCP_IFACE: 'lo' },
  }));

test('the C++ bindings of each MPI work together', async () => {
  const compilers = [{ cc: 'mpicxx.openmpi' }, { cc: 'mpicxx.mpich' }, { ...intel, cc: `${wheels}/intel/bin/mpicxx` }];
  const programs = await Promise.all(compilers.map((mpi) => compile(mpi, 'engine/testing/bindings.cpp')));
  const job = start(oneOfEach(...programs), ['OpenMPI', 'MPICH', 'Intel']);

  await succeeded(job);

  expect(linesOf(job.stdout)).toEqual([2, 0, 1].map((from, rank) => `rank ${rank}: from ${from}, sum 203, caught 1`));
});

test("mpi4py's wheel finds its MPI, and none of the engine's functions that Open MPI lacks", async () => {
  // One write for each line: an unbuffered print makes several, and the ranks would mix theirs.
  const script = `import os
from mpi4py import MPI
os.write(1, f"{MPI.Get_library_version()[:4]} {MPI.COMM_WORLD.allgather(MPI.COMM_WORLD.rank)}\\n".encode())`;
  const job = start(oneOfEach([openMpi5.python, '-c', script], [intel.python, '-c', script]), ['OpenMPI', 'Intel']);

  await succeeded(job);

  expect(linesOf(job.stdout)).toEqual(['MPIC [0, 1]', 'Open [0, 1]']);
});

test.each([
  ['MPI_Open_port', openMpi4, 'engine/testing/ending.c', 'OpenMPI'],
  ['MPI_Comm_spawn', mpich4, 'engine/testing/ending.c', 'MPICH'],
  ['MPI_Init from Fortran', { cc: 'mpif90.mpich' }, 'examples/primes/primes.f90', 'MPICH'],
])('%s ends the job by name, and no attempt follows', async (uncovered, mpi, source, builtFor) => {
  const [waiter, caller] = await Promise.all([compile(mpich4, 'engine/testing/ending.c'), compile(mpi, source)]);
  const job = start(oneOfEach(waiter, [caller, uncovered]), ['MPICH', builtFor], { launcher: { backoffLimit: 2 } });

  const { failure, ...state } = await job.end();

  expect(state).toMatchObject({ exitCode: 1, attempt: 1, final: true });
  expect(failure.cause).toMatchObject({ pod: 'local-worker-1', end: { rank: 1, uncovered } });
  expect(failure.message).toContain(`used ${uncovered}, which`);
  expect(job.log).not.toContain('went on');
});

test.each([
  ['MPI_Abort', openMpi4, 'OpenMPI', 'called MPI_Abort with code 7'],
  ['MPI_Send', mpich4, 'MPICH', 'exited with code 6'],
])('%s does not return where it ends the job', async (call, mpi, builtFor, cause) => {
  const program = await compile(mpi, 'engine/testing/ending.c');
  const job = start(oneOfEach(program, [program, call]), [builtFor, builtFor]);

  const { failure } = await job.end();

  expect(failure.message).toMatch(new RegExp(`^rank 1 .* ${cause}$`));
  expect(job.log).not.toContain('went on');
});

test('the translator has just the functions of Open MPI 4 and 5: any program loads, and none is misled', () => {
  const functionsIn = (folder) =>
    execFileSync('nm', ['-D', '--defined-only', `${folder}/libmpi.so.40`], { encoding: 'utf8' }).match(
      /\bP?MPIX?_[A-Z][a-z_]+[a-z]\w*$/gm,
    );
  const theirs = [`/usr/lib/${machine()}-linux-gnu`, `${wheels}/openmpi5/lib`].flatMap(functionsIn);

  expect(new Set(functionsIn(`${engine}/lib/openmpi`))).toEqual(new Set(theirs));
});
