/* Every rank sends its host's name to rank 0, which prints them in order. */
#include <mpi.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int rank, size, length;
  char host[MPI_MAX_PROCESSOR_NAME];

  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Get_processor_name(host, &length);

  if (rank > 0) MPI_Send(host, length + 1, MPI_CHAR, 0, 0, MPI_COMM_WORLD);
  for (int from = 0; rank == 0 && from < size; from++) {
    if (from > 0) MPI_Recv(host, sizeof host, MPI_CHAR, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    printf("Hello from rank %d of %d on %s\n", from, size, host);
  }

  MPI_Finalize();
  return 0;
}
