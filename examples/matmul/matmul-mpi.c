/* Each rank gets all of B and a band of A's rows, and returns that band of C. */
#include <mpi.h>

#include "matrices.h"

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);

  int counts[size], starts[size];
  for (int r = 0; r < size; r++) {
    starts[r] = N * r / size * N;
    counts[r] = N * (r + 1) / size * N - starts[r];
  }

  if (rank == 0) fill();
  MPI_Bcast(b, N * N, MPI_DOUBLE, 0, MPI_COMM_WORLD);
  MPI_Scatterv(a, counts, starts, MPI_DOUBLE, rank ? a : MPI_IN_PLACE, counts[rank], MPI_DOUBLE, 0, MPI_COMM_WORLD);
  multiply_first(counts[rank] / N);
  MPI_Gatherv(rank ? c : MPI_IN_PLACE, counts[rank], MPI_DOUBLE, c, counts, starts, MPI_DOUBLE, 0, MPI_COMM_WORLD);

  int code = rank == 0 ? check(size) : 0;
  MPI_Finalize();
  return code;
}
