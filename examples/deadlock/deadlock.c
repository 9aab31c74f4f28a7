/* Each rank passes its number to the next. All receive first, so none ever sends. `deadlock mended` does both at once. */
#include <mpi.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
  int rank, size, received;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int next = (rank + 1) % size, previous = (rank + size - 1) % size;

  if (argc > 1 && strcmp(argv[1], "mended") == 0) {
    MPI_Sendrecv(&rank, 1, MPI_INT, next, 0, &received, 1, MPI_INT, previous, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  } else {
    MPI_Recv(&received, 1, MPI_INT, previous, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Send(&rank, 1, MPI_INT, next, 0, MPI_COMM_WORLD);
  }

  printf("rank %d received %d: %s\n", rank, received, received == previous ? "correct" : "WRONG");
  MPI_Finalize();
  return received != previous;
}
