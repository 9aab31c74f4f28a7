/* An MPI program whose right answers are known in advance: `specimen BEHAVIOUR [ARGUMENT...]`.
 * Every rank first prints "rank R of N on HOST"; rank 0 prints "finished" at a good end. MPI-1 only, so LAM builds it. */
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define WORLD MPI_COMM_WORLD

static int rank, size, last;
static char **arguments; /* ends with NULL */
static volatile sig_atomic_t terminated;

static double number(int index, double otherwise) {
  for (int i = 0; i <= index; i++)
    if (!arguments[i]) return otherwise;
  return atof(arguments[index]);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

/* Stands for computing: time outside MPI that leaves the processor to others. */
static void rest(double seconds) {
  for (double end = now() + seconds; now() < end;) usleep(5000);
}

/* hello [VARIABLE...]: prints each variable as the rank sees it, and its user id. */
static void hello(void) {
  printf("rank %d uid=%d\n", rank, (int)getuid());
  for (char **name = arguments; *name; name++) printf("rank %d %s=%s\n", rank, *name, getenv(*name) ? getenv(*name) : "(unset)");
}

/* wait [SECONDS]: rank 0 sits in one MPI_Recv for the last rank, and prints how long by its own clock. */
static void timed_wait(void) {
  int token = 0;
  if (rank == last) {
    MPI_Recv(&token, 1, MPI_INT, 0, 0, WORLD, MPI_STATUS_IGNORE);
    rest(number(0, 3));
    MPI_Send(&token, 1, MPI_INT, 0, 0, WORLD);
  } else if (rank == 0) {
    MPI_Send(&token, 1, MPI_INT, last, 0, WORLD);
    double start = now();
    MPI_Recv(&token, 1, MPI_INT, last, 0, WORLD, MPI_STATUS_IGNORE);
    printf("waited %.6f\n", now() - start);
  }
}

/* bytes [MESSAGES] [DOUBLES]: each rank R above 0 sends rank 0 that many messages of R times that many doubles. */
static void bytes(void) {
  int messages = number(0, 10), doubles = number(1, 1000);
  double *block = calloc((size_t)doubles * size, sizeof *block);
  for (int i = 0; i < messages; i++) {
    if (rank) MPI_Send(block, doubles * rank, MPI_DOUBLE, 0, 0, WORLD);
    for (int from = 1; !rank && from < size; from++) MPI_Recv(block, doubles * size, MPI_DOUBLE, from, 0, WORLD, MPI_STATUS_IGNORE);
  }
  free(block);
}

/* sleep [SECONDS] */
static void sleep_all(void) { rest(number(0, 600)); }

/* until FILE: all ranks go on, in step, until rank 0 finds the file. */
static void until_file(void) {
  for (int found = 0; !found; rest(0.2)) {
    found = arguments[0] && !access(arguments[0], F_OK);
    MPI_Bcast(&found, 1, MPI_INT, 0, WORLD);
  }
}

/* hold FILE NEXT: the last rank works until it finds FILE while the others wait; then all go on as `until NEXT`. */
static void hold(void) {
  while (rank == last && access(arguments[0], F_OK)) rest(0.05);
  MPI_Barrier(WORLD);
  arguments++;
  until_file();
}

/* exit [CODE], abort [CODE], segv, oom: the last rank dies. */
static void exit_last(void) {
  if (rank == last) exit(number(0, 1));
}

static void abort_last(void) {
  if (rank == last) MPI_Abort(WORLD, number(0, 1));
}

static void segv(void) {
  if (rank == last) raise(SIGSEGV);
}

static void oom(void) {
  const size_t step = 1 << 24;
  /* Stops at 4 GiB, so that a test which forgot its memory limit does not take the machine down. */
  for (int i = 0; rank == last && i < 256; i++) {
    volatile char *block = malloc(step);
    for (size_t at = 0; at < step; at += 4096) block[at] = 1;
  }
}

/* deadlock: each rank receives from the next, and none sends. */
static void deadlock(void) {
  int token;
  MPI_Recv(&token, 1, MPI_INT, (rank + 1) % size, 0, WORLD, MPI_STATUS_IGNORE);
}

/* straggler [SECONDS] [ROUNDS]: the last rank computes that long in all, the others a quarter of it, between reductions. */
static void straggler(void) {
  int rounds = number(1, 10), sum;
  for (int i = 0; i < rounds; i++) {
    rest(number(0, 3) / rounds / (rank == last ? 1 : 4));
    MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, WORLD);
  }
}

/* compute [SECONDS]: the last rank keeps a processor busy while the others wait for it. */
static void compute(void) {
  for (double end = now() + number(0, 10); rank == last && now() < end;) continue;
}

/* flood [LINES]: each rank prints numbered lines of 100 bytes. */
static void flood(void) {
  for (int line = 0, lines = number(0, 10000); line < lines; line++) printf("flood %04d %08d %079d\n", rank, line, 0);
}

static void note_termination(int signal) { terminated = signal; }

/* checkpoint [SECONDS]: waits for SIGTERM, takes that long to save, and says so. */
static void checkpoint(void) {
  signal(SIGTERM, note_termination);
  printf("rank %d awaits SIGTERM\n", rank);
  while (!terminated) rest(0.05);
  rest(number(0, 0));
  printf("rank %d saved its checkpoint\n", rank);
  exit(0);
}

/* flaky [ATTEMPTS] [CODE]: the last rank fails on that many attempts. */
static void flaky(void) {
  const char *attempt = getenv("MUSTER_ATTEMPT");
  printf("rank %d attempt %s\n", rank, attempt ? attempt : "(unset)");
  if (rank == last && (!attempt || atoi(attempt) <= number(0, 1))) exit(number(1, 1));
}

/* Over TCP, MPICH 4.0 hangs in MPI_Finalize if one rank is done with it before another has begun:
 * https://github.com/pmodels/mpich/pull/6596. A barrier of the process manager, outside MPI, rules that out. */
static void avoid_mpich_hang(void) {
#if defined(MPICH_VERSION) && !defined(I_MPI_VERSION)
  const char *fd = getenv("PMI_FD"), request[] = "cmd=barrier_in\n";
  if (!fd || write(atoi(fd), request, strlen(request)) < 0) return;
  for (char last_read = 0; last_read != '\n' && read(atoi(fd), &last_read, 1) == 1;) continue;
#endif
}

static const struct {
  const char *name;
  void (*run)(void);
} behaviours[] = {
    {"hello", hello},           {"wait", timed_wait},     {"bytes", bytes},      {"sleep", sleep_all},
    {"until", until_file},      {"exit", exit_last},      {"abort", abort_last}, {"segv", segv},
    {"oom", oom},               {"deadlock", deadlock},   {"compute", compute},  {"flood", flood},
    {"checkpoint", checkpoint}, {"straggler", straggler}, {"flaky", flaky},      {"hold", hold},
    {NULL, NULL},
};

int main(int argc, char **argv) {
  char host[256];
  int chosen = 0;
  /* Test machines have fewer processors than ranks. */
  setenv("OMPI_MCA_mpi_yield_when_idle", "1", 0);
  setenv("I_MPI_WAIT_MODE", "1", 0);
  MPI_Init(&argc, &argv);
  setvbuf(stdout, malloc(BUFSIZ), _IOLBF, BUFSIZ);
  while (argc > 1 && behaviours[chosen].name && strcmp(behaviours[chosen].name, argv[1])) chosen++;
  if (!behaviours[chosen].name) {
    fprintf(stderr, "specimen: no behaviour is called %s\n", argv[1]);
    return 2;
  }
  arguments = argv + (argc > 1 ? 2 : 1);
  MPI_Comm_rank(WORLD, &rank);
  MPI_Comm_size(WORLD, &size);
  last = size - 1;
  gethostname(host, sizeof host);
  printf("rank %d of %d on %s\n", rank, size, host);
  MPI_Barrier(WORLD);
  behaviours[chosen].run();
  MPI_Barrier(WORLD);
  if (rank == 0) puts("finished");
  avoid_mpich_hang();
  MPI_Finalize();
  return 0;
}
