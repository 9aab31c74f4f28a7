/* Finds pi as the area under 4 / (1 + x * x) from 0 to 1: `pi [STRIPS]`. The ranks share the strips evenly. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

static double area_of_share(long strips, int rank, int size) {
  double width = 1.0 / strips, sum = 0;
  for (long strip = rank; strip < strips; strip += size) {
    double x = (strip + 0.5) * width;
    sum += 4 / (1 + x * x);
  }
  return sum * width;
}

int main(int argc, char **argv) {
  int rank, size, length;
  char host[MPI_MAX_PROCESSOR_NAME];
  long strips = 1000000000;

  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Get_processor_name(host, &length);
  printf("rank %d of %d on %s\n", rank, size, host);
  fflush(stdout);

  if (rank == 0 && argc > 1) strips = atol(argv[1]);
  MPI_Bcast(&strips, 1, MPI_LONG, 0, MPI_COMM_WORLD);
  if (strips < 1) {
    if (rank == 0) fputs("usage: pi [STRIPS], a whole number above 0\n", stderr);
    MPI_Finalize();
    return 2;
  }

  double share = area_of_share(strips, rank, size), pi;
  MPI_Allreduce(&share, &pi, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) printf("pi is about %.10f\n", pi);

  MPI_Finalize();
  return 0;
}
