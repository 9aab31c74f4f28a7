/* A master starts workers with MPI_Comm_spawn, and hands out tasks as workers finish them.
 * The tasks find the start below a million that has the longest Collatz chain. Usage: spawn-farm [WORKERS] */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { TASKS = 50, STARTS_PER_TASK = 20000, KNOWN_BEST = 837799, STOP = -1 };
struct chain {
  int length, start;
};

static struct chain longest_in(int task) {
  struct chain best = {0, 0};
  for (int start = task * STARTS_PER_TASK + 1; start <= (task + 1) * STARTS_PER_TASK; start++) {
    int length = 1;
    for (long n = start; n != 1; n = n % 2 ? 3 * n + 1 : n / 2) length++;
    if (length > best.length) best = (struct chain){length, start};
  }
  return best;
}

/* Each result also asks for the next task; the first is empty. */
static int worker(MPI_Comm master) {
  struct chain result = {0, 0};
  for (int task;; result = longest_in(task)) {
    MPI_Send(&result, 1, MPI_2INT, 0, 0, master);
    MPI_Recv(&task, 1, MPI_INT, 0, 0, master, MPI_STATUS_IGNORE);
    if (task == STOP) return 0;
  }
}

static int master(char *program, int workers) {
  MPI_Comm farm;
  MPI_Comm_spawn(program, MPI_ARGV_NULL, workers, MPI_INFO_NULL, 0, MPI_COMM_SELF, &farm, MPI_ERRCODES_IGNORE);

  struct chain best = {0, 0}, result;
  for (int request = 0; request < TASKS + workers; request++) {
    MPI_Status status;
    int task = request < TASKS ? request : STOP;
    MPI_Recv(&result, 1, MPI_2INT, MPI_ANY_SOURCE, 0, farm, &status);
    MPI_Send(&task, 1, MPI_INT, status.MPI_SOURCE, 0, farm);
    if (result.length > best.length) best = result;
  }
  int correct = best.start == KNOWN_BEST;
  printf("%d spawned workers found the longest chain at %d: %s\n", workers, best.start, correct ? "correct" : "WRONG");
  return !correct;
}

int main(int argc, char **argv) {
  MPI_Comm parent;
  MPI_Init(&argc, &argv);
  MPI_Comm_get_parent(&parent);
  int code = parent == MPI_COMM_NULL ? master(argv[0], argc > 1 ? atoi(argv[1]) : 1) : worker(parent);
  MPI_Finalize();
  return code;
}
