/* Prints the one-way time of messages of each size: half the round trip, in the fastest of several batches. */
#include "pingpong.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { LARGEST = 4 << 20, FEWEST_BATCHES = 3, FEWEST_TRIPS = 2, MOST_TRIPS = 2000, NAME = 256 };
/* A batch is shorter than the scheduler's time slice, so that on a busy node some are still undisturbed. */
static const double BATCH_SECONDS = 0.001, SECONDS_PER_SIZE = 0.15;

int old_start_main(void *, int, void *, void *, void *, void *, void *);
int __wrap___libc_start_main(void *main, int argc, void *argv, void *init, void *fini, void *exit, void *stack) {
  return old_start_main(main, argc, argv, init, fini, exit, stack);
}

void fail(const char *what, const char *detail) {
  fprintf(stderr, "muster-pingpong: %s%s\n", what, detail);
  exit(1);
}

/* A runtime outside the loader's path keeps its libraries in ../lib of a folder on PATH. */
static void *open_beside_path(const char *name) {
  for (const char *folder = getenv("PATH"); folder && *folder; folder += *folder == ':') {
    char path[PATH_MAX];
    int length = (int)strcspn(folder, ":");
    snprintf(path, sizeof path, "%.*s/../lib/%s", length, folder, name);
    void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    if (library) return library;
    folder += length;
  }
  return NULL;
}

void *open_library(const char *const *names, const char *runtime) {
  for (; *names; names++) {
    void *library = open_beside_path(*names);
    if (library || (library = dlopen(*names, RTLD_NOW | RTLD_GLOBAL))) return library;
  }
  fail("found no shared library of ", runtime);
}

void *find(void *library, const char *name) {
  void *symbol = dlsym(library, name);
  if (!symbol) fail("the runtime's library lacks ", name);
  return symbol;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

/* The leader says what comes next; no trips means the end. */
struct batch {
  int bytes, trips;
};

static double one_way(struct pair *pair, char *data, struct batch batch) {
  pair->send(&batch, sizeof batch);
  pair->receive(data, 1);
  double start = now();
  for (int trip = 0; trip < batch.trips; trip++) {
    pair->send(data, batch.bytes);
    pair->receive(data, batch.bytes);
  }
  return (now() - start) / (2 * batch.trips);
}

static void lead(struct pair *pair, char *data) {
  for (int bytes = 1; bytes <= LARGEST; bytes *= 4) {
    double best = one_way(pair, data, (struct batch){bytes, FEWEST_TRIPS});
    double end = now() + SECONDS_PER_SIZE;
    for (int batch = 0; batch < FEWEST_BATCHES || now() < end; batch++) {
      double fit = BATCH_SECONDS / (2 * best);
      int trips = fit < FEWEST_TRIPS ? FEWEST_TRIPS : fit > MOST_TRIPS ? MOST_TRIPS : (int)fit;
      double seconds = one_way(pair, data, (struct batch){bytes, trips});
      if (batch == 0 || seconds < best) best = seconds;
    }
    printf("pingpong size %d %.9f\n", bytes, best);
  }
  pair->send(&(struct batch){0, 0}, sizeof(struct batch));
}

static void echo(struct pair *pair, char *data) {
  for (struct batch batch; pair->receive(&batch, sizeof batch), batch.trips > 0;) {
    pair->send(data, 1);
    for (int trip = 0; trip < batch.trips; trip++) {
      pair->receive(data, batch.bytes);
      pair->send(data, batch.bytes);
    }
  }
}

int main(int argc, char **argv) {
  static char data[LARGEST];
  struct pair pair = argc > 1 && strcmp(argv[1], "pvm") == 0 ? join_pvm(argv) : join_mpi(&argc, &argv);
  char host[NAME / 2] = "", place[NAME], other[NAME];
  const char *node = getenv("PINGPONG_NODE");
  gethostname(host, sizeof host - 1);
  snprintf(place, sizeof place, "%s %.120s", host, node ? node : "-");
  if (pair.leads) {
    pair.receive(other, NAME);
    printf("pingpong end %s\npingpong end %s\n", place, other);
    lead(&pair, data);
  } else {
    pair.send(place, NAME);
    echo(&pair, data);
  }
  fflush(stdout);
  pair.finish();
  return 0;
}
