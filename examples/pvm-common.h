/* What the PVM examples share. Each is one program: the master is the copy that has no parent. */
#include <pvm3.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ANY = -1, MAX_TASKS = 1024 };

static inline int is_master(void) {
  if (pvm_mytid() < 0) exit(1);
  return pvm_parent() == PvmNoParent;
}

/* Starts a copy of this program on each host, the master's too, and returns how many. */
static inline int spawn_on_each_host(char **argv, int tids[MAX_TASKS]) {
  struct pvmhostinfo *hosts;
  int count, formats;
  pvm_config(&count, &formats, &hosts);
  if (count > MAX_TASKS) count = MAX_TASKS;
  if (pvm_spawn(argv[0], argv + 1, PvmTaskDefault, NULL, count, tids) == count) return count;
  fprintf(stderr, "%s cannot be started on every host\n", argv[0]);
  exit(1);
}

/* Raw, because the default encoding keeps only 32 bits of a long. */
static inline void send_long(int tid, int tag, long value) {
  pvm_initsend(PvmDataRaw);
  pvm_pklong(&value, 1, 1);
  pvm_send(tid, tag);
}

static inline long receive_long(int tid, int tag) {
  long value;
  pvm_recv(tid, tag);
  pvm_upklong(&value, 1, 1);
  return value;
}

static inline double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec * 1e-9;
}

static inline int by_value(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static inline double median(double *values, int count) {
  qsort(values, count, sizeof *values, by_value);
  return values[count / 2];
}
