#include "pingpong.h"

#include <stddef.h>

/* From pvm3.h, which the machine that builds this need not have. */
enum { ROUTE = 1, ROUTE_DIRECT = 3, ON_HOST = 1, NOT_THAT_HOST = 32, BYTES = 1, TAG = 1 };

static int (*pvm_psend)(int, int, void *, int, int);
static int (*pvm_precv)(int, int, void *, int, int, int *, int *, int *);
static int (*pvm_exit)(void);
static int peer;

static void send_bytes(void *data, int bytes) {
  if (pvm_psend(peer, TAG, data, bytes, BYTES) < 0) fail("pvm_psend failed", "");
}

static void receive_bytes(void *data, int bytes) {
  int from, tag, length;
  if (pvm_precv(peer, TAG, data, bytes, BYTES, &from, &tag, &length) < 0) fail("pvm_precv failed", "");
}

static void finish(void) { pvm_exit(); }

/* The first task starts its partner on another host, and they talk directly, not through their daemons. */
struct pair join_pvm(char **argv) {
  void *library = open_library((const char *[]){"libpvm3.so.3", NULL}, "PVM");
  int (*parent)(void) = find(library, "pvm_parent");
  int (*setopt)(int, int) = find(library, "pvm_setopt");
  int (*spawn)(char *, char **, int, char *, int, int *) = find(library, "pvm_spawn");
  pvm_psend = find(library, "pvm_psend");
  pvm_precv = find(library, "pvm_precv");
  pvm_exit = find(library, "pvm_exit");

  setopt(ROUTE, ROUTE_DIRECT);
  int leads = argv[2] == NULL;
  if (!leads) peer = parent();
  else if (spawn(argv[0], (char *[]){"pvm", "partner", NULL}, ON_HOST | NOT_THAT_HOST, ".", 1, &peer) != 1)
    fail("cannot start a task on another host", "");
  return (struct pair){leads, send_bytes, receive_bytes, finish};
}
