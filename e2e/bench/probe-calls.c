/* Prints the nanoseconds that one call takes in the pattern with the given number: the median of many short batches. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { BATCHES = 2001, ROUNDS = 200 };

static double out, in;
static MPI_Comm copy;

static void send_to_nobody(void) { MPI_Send(&out, 1, MPI_DOUBLE, MPI_PROC_NULL, 0, MPI_COMM_WORLD); }

static void empty_probe(void) {
  int found;
  MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
}

/* The dearest way through the probe: bytes, a pair, a translated rank and two requests. */
static void exchange(void) {
  MPI_Request requests[2];
  MPI_Irecv(&in, 1, MPI_DOUBLE, 0, 0, copy, &requests[0]);
  MPI_Isend(&out, 1, MPI_DOUBLE, 0, 0, copy, &requests[1]);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
}

static void reduce(void) { MPI_Allreduce(&out, &in, 1, MPI_DOUBLE, MPI_SUM, copy); }

static int ascending(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void measure(void (*pattern)(void), int calls) {
  double seconds[BATCHES];
  for (int batch = 0; batch < BATCHES; batch++) {
    double start = MPI_Wtime();
    for (int round = 0; round < ROUNDS; round++) pattern();
    seconds[batch] = MPI_Wtime() - start;
  }
  qsort(seconds, BATCHES, sizeof *seconds, ascending);
  printf("cost %.2f\n", seconds[BATCHES / 2] * 1e9 / ROUNDS / calls);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_dup(MPI_COMM_WORLD, &copy);
  switch (argc > 1 ? atoi(argv[1]) : 0) {
  case 0: measure(send_to_nobody, 1); break;
  case 1: measure(empty_probe, 1); break;
  case 2: measure(exchange, 3); break;
  default: measure(reduce, 1);
  }
  return MPI_Finalize();
}
