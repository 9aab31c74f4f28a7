/* A token goes round a ring LAPS times, and each rank adds one to it. */
#include <mpi.h>
#include <stdio.h>

enum { LAPS = 100, TOKEN = 1 };

int main(int argc, char **argv) {
  int rank, size, token = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int next = (rank + 1) % size, previous = (rank + size - 1) % size;

  for (int lap = 0; lap < LAPS; lap++) {
    if (rank != 0) MPI_Recv(&token, 1, MPI_INT, previous, TOKEN, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    token++;
    MPI_Send(&token, 1, MPI_INT, next, TOKEN, MPI_COMM_WORLD);
    if (rank == 0) MPI_Recv(&token, 1, MPI_INT, previous, TOKEN, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }

  int wrong = rank == 0 && token != LAPS * size;
  if (rank == 0) printf("the token made %d hops among %d ranks: %s\n", token, size, wrong ? "WRONG" : "correct");
  MPI_Finalize();
  return wrong;
}
