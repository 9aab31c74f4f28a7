/* A token goes round a ring LAPS times, and each task adds one to it. A group gives the tasks their places. */
#include "../pvm-common.h"

enum { LAPS = 100, SIZE = 1, TOKEN = 2 };

int main(int, char **argv) {
  int master = is_master(), place = pvm_joingroup("ring"), size;
  if (master) {
    int tids[MAX_TASKS];
    size = 1 + spawn_on_each_host(argv, tids);
    for (int i = 0; i < size - 1; i++) send_long(tids[i], SIZE, size);
  } else {
    size = receive_long(pvm_parent(), SIZE);
  }
  pvm_barrier("ring", size);
  int next = pvm_gettid("ring", (place + 1) % size);

  long token = 0;
  for (int lap = 0; lap < LAPS; lap++) {
    if (!master) token = receive_long(ANY, TOKEN);
    send_long(next, TOKEN, token + 1);
    if (master) token = receive_long(ANY, TOKEN);
  }

  int wrong = master && token != LAPS * size;
  if (master) printf("the token made %ld hops among %d tasks: %s\n", token, size, wrong ? "WRONG" : "correct");
  pvm_lvgroup("ring");
  pvm_exit();
  return wrong;
}
