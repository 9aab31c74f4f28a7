/* A farm that adds up the squares of 1 to ITEMS while hosts come and go. Each host gets a worker as it joins, and the
 * item of a worker that vanishes is handed out again. Usage: elastic-farm [ITEMS] */
#include <unistd.h>

#include "../pvm-common.h"

enum { ITEM = 1, RESULT, HOST_ADDED, HOST_DELETED, WORKER_ENDED };
enum { STOP = 0, ITEM_MICROSECONDS = 100000 };

static struct worker {
  int tid; /* 0 in a free entry */
  long item;
} workers[MAX_TASKS];
static long *waiting, waiting_count;

static struct worker *find(int tid) {
  for (int w = 0; w < MAX_TASKS; w++)
    if (workers[w].tid == tid) return &workers[w];
  return NULL;
}

static void staff(int host_tid, char *program) {
  struct pvmhostinfo *hosts;
  struct worker *worker = find(0);
  int count, formats, tid;
  pvm_config(&count, &formats, &hosts);
  for (int h = 0; h < count && worker; h++) {
    if (hosts[h].hi_tid != host_tid || pvm_spawn(program, NULL, PvmTaskHost, hosts[h].hi_name, 1, &tid) != 1) continue;
    printf("host %x joined: %s\n", host_tid, hosts[h].hi_name);
    *worker = (struct worker){tid, 0};
    pvm_notify(PvmTaskExit, WORKER_ENDED, 1, &tid);
    pvm_notify(PvmHostDelete, HOST_DELETED, 1, &host_tid);
  }
}

static void staff_first_hosts(char *program) {
  struct pvmhostinfo *hosts;
  int count, formats, tids[MAX_TASKS];
  pvm_notify(PvmHostAdd, HOST_ADDED, -1, NULL);
  pvm_config(&count, &formats, &hosts);
  if (count > MAX_TASKS) count = MAX_TASKS;
  for (int h = 0; h < count; h++) tids[h] = hosts[h].hi_tid;
  for (int h = 0; h < count; h++) staff(tids[h], program);
}

static void hand_out(void) {
  for (struct worker *w = workers; w < workers + MAX_TASKS && waiting_count; w++)
    if (w->tid && !w->item) send_long(w->tid, ITEM, w->item = waiting[--waiting_count]);
}

static int master(char *program, long items) {
  long total = 0, done = 0, square;
  setlinebuf(stdout);
  waiting = calloc(items, sizeof *waiting);
  while (waiting_count < items) waiting[waiting_count] = items - waiting_count, waiting_count++;
  staff_first_hosts(program);

  while (done < items) {
    int bytes, tag, sender, subject, hosts[MAX_TASKS];
    struct worker *worker;
    hand_out();
    if (pvm_bufinfo(pvm_recv(ANY, ANY), &bytes, &tag, &sender) < 0) return 1;
    if (tag == RESULT) {
      /* A result can arrive after its worker was given up, and then must not count twice. */
      if (!(worker = find(sender))) continue;
      pvm_upklong(&square, 1, 1);
      total += square, done++, worker->item = 0;
      continue;
    }
    pvm_upkint(&subject, 1, 1);
    if (tag == HOST_ADDED && subject <= MAX_TASKS) {
      pvm_upkint(hosts, subject, 1);
      for (int h = 0; h < subject; h++) staff(hosts[h], program);
    }
    if (tag == HOST_DELETED) printf("host %x left\n", subject);
    if (tag == WORKER_ENDED && (worker = find(subject))) {
      if (worker->item) printf("item %ld goes to another worker\n", waiting[waiting_count++] = worker->item);
      worker->tid = 0;
    }
  }

  for (int w = 0; w < MAX_TASKS; w++)
    if (workers[w].tid) send_long(workers[w].tid, ITEM, STOP);
  int correct = total == items * (items + 1) * (2 * items + 1) / 6;
  printf("the squares of 1 to %ld add up to %ld: %s\n", items, total, correct ? "correct" : "WRONG");
  return !correct;
}

static int worker(void) {
  for (long item; (item = receive_long(pvm_parent(), ITEM)) != STOP;) {
    usleep(ITEM_MICROSECONDS); /* stands for real work */
    send_long(pvm_parent(), RESULT, item * item);
  }
  return 0;
}

int main(int argc, char **argv) {
  int code = is_master() ? master(argv[0], argc > 1 ? atol(argv[1]) : 1000) : worker();
  pvm_exit();
  return code;
}
