/* A master deals out the numbers 1 to COUNT, and each worker adds up its share. */
#include <mpi.h>
#include <stdio.h>

enum { COUNT = 1000000, MASTER = 0, SHARE = 1, SUM = 2 };
static int numbers[COUNT];

static int master(int workers) {
  for (int i = 0; i < COUNT; i++) numbers[i] = i + 1;
  for (long w = 0; w < workers; w++) {
    int first = COUNT * w / workers, end = COUNT * (w + 1) / workers;
    MPI_Send(numbers + first, end - first, MPI_INT, w + 1, SHARE, MPI_COMM_WORLD);
  }
  long total = 0, sum;
  for (int w = 0; w < workers; w++) {
    MPI_Recv(&sum, 1, MPI_LONG, MPI_ANY_SOURCE, SUM, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    total += sum;
  }
  int correct = total == COUNT * (COUNT + 1L) / 2;
  printf("%d workers found the sum %ld: %s\n", workers, total, correct ? "correct" : "WRONG");
  return !correct;
}

static int worker(void) {
  MPI_Status status;
  int count;
  long sum = 0;
  MPI_Recv(numbers, COUNT, MPI_INT, MASTER, SHARE, MPI_COMM_WORLD, &status);
  MPI_Get_count(&status, MPI_INT, &count);
  for (int i = 0; i < count; i++) sum += numbers[i];
  MPI_Send(&sum, 1, MPI_LONG, MASTER, SUM, MPI_COMM_WORLD);
  return 0;
}

int main(int argc, char **argv) {
  int rank, size;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  int code = rank == MASTER ? master(size - 1) : worker();
  MPI_Finalize();
  return code;
}
