/* An MPI program that misbehaves on request: subject MODE [NUMBER]. The last rank is the one that does. */
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static volatile sig_atomic_t terminations;

static void count(int number) { terminations += number == SIGTERM; }

static const char *variable(const char *name) { return getenv(name) ? getenv(name) : "unset"; }

/* Takes longer over its checkpoint than any mpirun would wait. */
static void checkpoint_when_told(int rank) {
  while (!terminations) usleep(10000);
  for (int i = 0; i < 15; i++) usleep(100000);
  FILE *file = getenv("CHECKPOINTS") ? fopen(getenv("CHECKPOINTS"), "a") : NULL;
  if (file) fprintf(file, "rank %d after %d SIGTERM\n", rank, terminations), fclose(file);
  printf("rank %d wrote its checkpoint\n", rank);
  exit(0);
}

/* MPICH 4.0 over TCP hangs in MPI_Finalize if one rank gets there while another is still in an MPI call. */
static void meet_outside_mpi(void) {
  const char *fd = getenv("PMI_FD"), request[] = "cmd=barrier_in\n";
  if (!fd || write(atoi(fd), request, strlen(request)) < 0) return;
  for (char byte = 0; byte != '\n' && read(atoi(fd), &byte, 1) == 1;) continue;
}

int main(int argc, char **argv) {
  int rank, size, number = argc > 2 ? atoi(argv[2]) : 0;
  const char *mode = argc > 1 ? argv[1] : "hello";
  if (atoi(variable("MUSTER_ATTEMPT")) > atoi(variable("FAULTY_ATTEMPTS")) && getenv("FAULTY_ATTEMPTS")) mode = "hello";
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  if (!strcmp(mode, "checkpoint")) signal(SIGTERM, count);
  MPI_Barrier(MPI_COMM_WORLD);
  printf("rank %d of %d at %s attempt %s mark %s\n", rank, size, variable("MUSTER_POD_IP"), variable("MUSTER_ATTEMPT"),
         variable("MARK"));
  fflush(stdout);
  MPI_Barrier(MPI_COMM_WORLD);

  if (rank == size - 1) {
    if (!strcmp(mode, "exit") || (!strcmp(mode, "checkpoint") && number)) exit(number);
    if (!strcmp(mode, "abort")) MPI_Abort(MPI_COMM_WORLD, number);
    if (!strcmp(mode, "signal")) signal(number, SIG_DFL), raise(number);
  }
  if (!strcmp(mode, "checkpoint")) checkpoint_when_told(rank);
  if (!strcmp(mode, "sleep")) sleep(number);
  if (!strcmp(mode, "deadlock")) MPI_Recv(&number, 1, MPI_INT, (rank + 1) % size, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  if (!strcmp(mode, "read") && rank == 0)
    for (int letter; (letter = getchar()) != EOF;) putchar(letter);
  MPI_Barrier(MPI_COMM_WORLD);
  meet_outside_mpi();
  MPI_Finalize();
  return 0;
}
