/* Each worker gets all of B and a band of A's rows, and returns that band of C. */
#include "../pvm-common.h"
#include "matrices.h"

enum { MATRIX = 1, BAND = 2 };

/* A band is its first row's number, its height, and its entries. */
static void send_band(int tid, int band[2], double *entries) {
  pvm_initsend(PvmDataDefault);
  pvm_pkint(band, 2, 1);
  pvm_pkdouble(entries, band[1] * N, 1);
  pvm_send(tid, BAND);
}

static int master(char **argv) {
  int tids[MAX_TASKS], workers = spawn_on_each_host(argv, tids), band[2];
  fill();
  pvm_initsend(PvmDataDefault);
  pvm_pkdouble(*b, N * N, 1);
  pvm_mcast(tids, workers, MATRIX);
  for (int w = 0; w < workers; w++) {
    band[0] = N * w / workers;
    band[1] = N * (w + 1) / workers - band[0];
    send_band(tids[w], band, a[band[0]]);
  }
  for (int w = 0; w < workers; w++) {
    pvm_recv(ANY, BAND);
    pvm_upkint(band, 2, 1);
    pvm_upkdouble(c[band[0]], band[1] * N, 1);
  }
  return check(workers);
}

static int worker(void) {
  int band[2];
  pvm_recv(pvm_parent(), MATRIX);
  pvm_upkdouble(*b, N * N, 1);
  pvm_recv(pvm_parent(), BAND);
  pvm_upkint(band, 2, 1);
  pvm_upkdouble(*a, band[1] * N, 1);
  multiply_first(band[1]);
  send_band(pvm_parent(), band, *c);
  return 0;
}

int main(int, char **argv) {
  int code = is_master() ? master(argv) : worker();
  pvm_exit();
  return code;
}
