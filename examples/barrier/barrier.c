/* Davies and Matloff's first experiment. Tasks report to the master, which releases them with a message to each or
 * with one multicast. The two ways take turns, so that both meet the same noise. Usage: barrier [ROUNDS] */
#include "../pvm-common.h"

enum { ARRIVED = 1, RELEASED = 2 };
enum { ONE_BY_ONE, MULTICAST, WAYS };

static int master(char **argv, int rounds) {
  int tids[MAX_TASKS], tasks = spawn_on_each_host(argv, tids), wrong = 0;
  double *times[WAYS] = {calloc(rounds, sizeof(double)), calloc(rounds, sizeof(double))};
  for (int t = 0; t < tasks; t++) receive_long(ANY, ARRIVED);

  for (long turn = 0; turn < rounds * WAYS; turn++) {
    double start = seconds();
    pvm_initsend(PvmDataRaw);
    pvm_pklong(&turn, 1, 1);
    if (turn % WAYS == MULTICAST) pvm_mcast(tids, tasks, RELEASED);
    else for (int t = 0; t < tasks; t++) pvm_send(tids[t], RELEASED);
    /* A task that names another turn has run ahead of the barrier or missed a release. */
    for (int t = 0; t < tasks; t++) wrong |= receive_long(ANY, ARRIVED) != turn;
    times[turn % WAYS][turn / WAYS] = seconds() - start;
  }

  double each = median(times[ONE_BY_ONE], rounds), once = median(times[MULTICAST], rounds);
  printf("%d hosts, median barrier: %.0f us one by one, %.0f us by multicast, which saves %.0f %%\n", tasks, each * 1e6,
         once * 1e6, 100 * (1 - once / each));
  printf("%d barriers: %s\n", rounds * WAYS, wrong ? "WRONG" : "correct");
  return wrong;
}

static int worker(int rounds) {
  int parent = pvm_parent();
  send_long(parent, ARRIVED, -1);
  for (int turn = 0; turn < rounds * WAYS; turn++) send_long(parent, ARRIVED, receive_long(parent, RELEASED));
  return 0;
}

int main(int argc, char **argv) {
  int rounds = argc > 1 && atoi(argv[1]) > 0 ? atoi(argv[1]) : 200;
  int code = is_master() ? master(argv, rounds) : worker(rounds);
  pvm_exit();
  return code;
}
