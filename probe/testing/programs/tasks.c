/* A PVM master and two workers. With an argument, the master waits for its first worker, which waits for anyone. */
#include <pvm3.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv) {
  int numbers[100] = {0}, tids[2], from, tag, length, master = pvm_parent();
  if (master == PvmNoParent && pvm_spawn(argv[0], argv + 1, PvmTaskDefault, "", 2, tids) != 2) return 1;
  if (argc > 1) return pvm_recv(master == PvmNoParent ? tids[0] : -1, 99);

  if (master == PvmNoParent) {
    if (!fork()) exit(9);
    wait(NULL);
    pvm_nrecv(-1, 99);
    pvm_initsend(PvmDataDefault);
    pvm_pkint(numbers, 10, 1);
    pvm_mcast(tids, 2, 1);
    pvm_send(tids[1], 2);
    for (int worker = 0; worker < 2; worker++)
      pvm_precv(tids[worker], 3, numbers, 50, PVM_DOUBLE, &from, &tag, &length);
  } else {
    pvm_recv(master, 1);
    pvm_psend(master, 3, numbers, 25, PVM_DOUBLE);
  }
  pvm_joingroup("all");
  pvm_barrier("all", 3);
  pvm_reduce(PvmSum, numbers, 6, PVM_INT, 4, "all", 0);
  pvm_barrier("all", 3);
  return pvm_exit();
}
