/* Davies and Matloff's second experiment. Tasks finish together and report to the master, task k after waiting k steps.
 * The step sizes take turns, so that all meet the same noise. Usage: stagger [ROUNDS] */
#include <sys/prctl.h>
#include <unistd.h>

#include "../pvm-common.h"

enum { PLACE = 1, GO, REPORT };
enum { STEPS = 4, REPORT_INTS = 256 };
static const int STEP_MICROSECONDS[STEPS] = {0, 10, 50, 250};

static int master(char **argv, int rounds) {
  int tids[MAX_TASKS], tasks = spawn_on_each_host(argv, tids), report[REPORT_INTS], wrong = 0;
  double(*times)[rounds] = calloc(STEPS, sizeof *times);
  for (int k = 0; k < tasks; k++) send_long(tids[k], PLACE, k);
  for (int k = 0; k < tasks; k++) receive_long(ANY, PLACE);

  for (int turn = 0; turn < rounds * STEPS; turn++) {
    double start = seconds();
    int sum = 0;
    pvm_initsend(PvmDataRaw);
    pvm_mcast(tids, tasks, GO);
    for (int k = 0; k < tasks; k++) {
      pvm_recv(ANY, REPORT);
      pvm_upkint(report, REPORT_INTS, 1);
      sum += report[REPORT_INTS - 1];
    }
    times[turn % STEPS][turn / STEPS] = seconds() - start;
    wrong |= sum != tasks * turn + tasks * (tasks - 1) / 2;
  }

  for (int s = 0; s < STEPS; s++) {
    double time = median(times[s], rounds);
    printf("%d hosts, step of %3d us: median round %.0f us, which saves %.0f %%\n", tasks, STEP_MICROSECONDS[s],
           time * 1e6, 100 * (1 - time / median(times[0], rounds)));
  }
  printf("%d rounds of reports: %s\n", rounds * STEPS, wrong ? "WRONG" : "correct");
  return wrong;
}

static int worker(int rounds) {
  int parent = pvm_parent(), k = receive_long(parent, PLACE), report[REPORT_INTS] = {0};
  prctl(PR_SET_TIMERSLACK, 1); /* else Linux may stretch each sleep by 50 us */
  send_long(parent, PLACE, k);
  for (int turn = 0; turn < rounds * STEPS; turn++) {
    int wait = k * STEP_MICROSECONDS[turn % STEPS];
    pvm_recv(parent, GO);
    if (wait) usleep(wait);
    report[REPORT_INTS - 1] = turn + k;
    pvm_initsend(PvmDataRaw);
    pvm_pkint(report, REPORT_INTS, 1);
    pvm_send(parent, REPORT);
  }
  return 0;
}

int main(int argc, char **argv) {
  int rounds = argc > 1 && atoi(argv[1]) > 0 ? atoi(argv[1]) : 100;
  int code = is_master() ? master(argv, rounds) : worker(rounds);
  pvm_exit();
  return code;
}
