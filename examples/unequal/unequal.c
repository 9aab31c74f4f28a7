/* Integrates 1 / x from 1 to 2 on hosts of unequal speed. `unequal equally` gives each rank as many intervals as any
 * other; `unequal by-speed` goes by MUSTER_SPEED, the speed of the rank's worker group. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const long INTERVALS = 800000000;

int main(int argc, char **argv) {
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  const char *speed = getenv("MUSTER_SPEED");
  double weight = speed && argc > 1 && strcmp(argv[1], "by-speed") == 0 ? atof(speed) : 1;
  /* In whole numbers, so that neighbours agree on the border between them. */
  long mine = lround(1000 * weight), through_mine, all;
  MPI_Scan(&mine, &through_mine, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(&mine, &all, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
  long first = INTERVALS * (through_mine - mine) / all, end = INTERVALS * through_mine / all;

  double start = MPI_Wtime(), part = 0, integral;
  for (long i = first; i < end; i++) part += 1 / (INTERVALS + i + 0.5);
  printf("rank %d did %.0f %% of the work in %.2f s\n", rank, 100.0 * (end - first) / INTERVALS, MPI_Wtime() - start);
  MPI_Allreduce(&part, &integral, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);

  int correct = fabs(integral - M_LN2) < 1e-9;
  if (rank == 0) printf("ln 2 = %.9f: %s\n", integral, correct ? "correct" : "WRONG");
  MPI_Finalize();
  return !correct;
}
