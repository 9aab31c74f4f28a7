/* A master deals out the numbers 1 to COUNT, and each worker adds up its share. */
#include "../pvm-common.h"

enum { COUNT = 1000000, SHARE = 1, SUM = 2 };
static int numbers[COUNT];

static int master(char **argv) {
  int tids[MAX_TASKS], workers = spawn_on_each_host(argv, tids);
  for (int i = 0; i < COUNT; i++) numbers[i] = i + 1;
  for (long w = 0; w < workers; w++) {
    int first = COUNT * w / workers, count = COUNT * (w + 1) / workers - first;
    pvm_initsend(PvmDataDefault);
    pvm_pkint(&count, 1, 1);
    pvm_pkint(numbers + first, count, 1);
    pvm_send(tids[w], SHARE);
  }
  long total = 0;
  for (int w = 0; w < workers; w++) total += receive_long(ANY, SUM);
  int correct = total == COUNT * (COUNT + 1L) / 2;
  printf("%d workers found the sum %ld: %s\n", workers, total, correct ? "correct" : "WRONG");
  return !correct;
}

static int worker(void) {
  int count;
  long sum = 0;
  pvm_recv(pvm_parent(), SHARE);
  pvm_upkint(&count, 1, 1);
  pvm_upkint(numbers, count, 1);
  for (int i = 0; i < count; i++) sum += numbers[i];
  printf("added %d numbers\n", count);
  send_long(pvm_parent(), SUM, sum);
  return 0;
}

int main(int, char **argv) {
  int code = is_master() ? master(argv) : worker();
  pvm_exit();
  return code;
}
