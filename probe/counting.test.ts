import { intel, mpich4, mpich5, openMpi4, openMpi5, standardAbi, wheels } from './testing/harness.ts';
import { source, succeeded, tally, Workbench } from './testing/harness.ts';
import { expectExactTraffic, pairCalls } from './testing/traffic.ts';

const bench = new Workbench();
afterEach(() => bench.stopJobs());
afterAll(() => bench.remove());

const intelModules = `-I${wheels}/intel/include/mpi/gfortran/12.4.0`;
const tallies = async (runtime, ...command) => (await succeeded(bench.mpirun(runtime, 2, command))).ranks.map(tally);

describe('calls, bytes, pairs and sizes are exact', () => {
  test.each([openMpi4, openMpi5])('on $name', (runtime) => expectExactTraffic(bench, runtime));
  test.each([mpich4, mpich5, standardAbi, intel])('on $name, with large counts', (runtime) =>
    expectExactTraffic(bench, runtime, '-DLARGE_COUNTS'),
  );
});

describe('each call counts once', () => {
  test.each([
    ...[77, 90, 2008].map((binding) => ({ ...openMpi4, cc: 'mpifort.openmpi', binding })),
    ...[77, 90, 2008].map((binding) => ({ ...mpich4, cc: 'mpifort.mpich', binding })),
    // Intel ships mpi_f08 for its own compiler only.
    ...[77, 90].map((binding) => ({ ...intel, cc: `${wheels}/intel/bin/mpif90`, binding, flags: [intelModules] })),
  ])('from Fortran $binding on $name', async (runtime) => {
    const program = bench.compile(
      runtime,
      'pair.F90',
      `-DBINDING=${runtime.binding}`,
      '-fallow-argument-mismatch',
      ...(runtime.flags ?? []),
    );
    expect(await tallies(runtime, program)).toEqual(pairCalls());
  });

  test('from C++', async () => {
    expect(await tallies(openMpi4, bench.compile({ cc: 'mpicxx.openmpi' }, 'pair.cpp'))).toEqual(pairCalls());
  });

  test('after calls that ended in an exception', async () => {
    const program = bench.compile({ cc: 'mpicxx.mpich' }, 'pair.cpp', '-DTHROWING');
    expect(await tallies(mpich4, program)).toEqual(
      pairCalls().map((calls) => ({ ...calls, MPI_Probe: [3, 0], MPI_Recv: [3, 0] })),
    );
  });

  test.each([openMpi4, openMpi5, mpich5, intel])('from mpi4py on $name', async (runtime) => {
    expect(await tallies(runtime, runtime.python, source('pair.py'))).toEqual(pairCalls('MPI_Init_thread'));
  });

  test('through dlopen and dlsym', async () => {
    const calls = { MPI_Init: [1, 0], MPI_Barrier: [1, 0], MPI_Finalize: [1, 0] };
    expect(await tallies(mpich4, '/usr/bin/python3', source('by_name.py'))).toEqual([calls, calls]);
  });
});
