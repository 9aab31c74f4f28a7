/* muster-init: process 1 of a job's containers and, under those names, its rsh and ssh. Static, to run in any image. */
#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "init.h"

enum { GATE_MS = 120000 };

static const char USAGE[] =
    "usage: muster-init run [-- COMMAND...]   start the agent, which runs the container's command\n"
    "       muster-init beside [-- HOOK...]   start the agent beside an entrypoint, then run the hook\n"
    "       muster-init copy FOLDER           copy Muster's files there\n"
    "       muster-init profile               print the running job's state and counters as JSON\n";

void fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("muster: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  exit(OWN_FAILURE);
}

char *join(const char *first, const char *second) {
  char *both;
  if (asprintf(&both, "%s%s", first, second) < 0) fail("out of memory");
  return both;
}

const char *own_path(void) {
  static const char *path;
  if (!path && !(path = realpath("/proc/self/exe", NULL))) fail("cannot read /proc/self/exe: %s", strerror(errno));
  return path;
}

/* Empty in Muster's own image, where the files are the root. */
const char *files_folder(void) {
  const char *folder = dirname(dirname(join(own_path(), "")));
  return strcmp(folder, "/") ? folder : "";
}

const char *run_folder(void) {
  const char *local = getenv(LOCAL_RUN_VARIABLE);
  return local ? local : POD_RUN;
}

/* Takes the one byte that says a client has attached. Node could not give up such a read once it had begun. */
static int gate(void) {
  char byte;
  return poll(&(struct pollfd){.fd = 0, .events = POLLIN}, 1, GATE_MS) == 1 && read(0, &byte, 1) == 1 ? 0 : 1;
}

int main(int argc, char **argv) {
  const char *name = argc ? basename(argv[0]) : "", *verb = argc > 1 ? argv[1] : "";
  if (!strcmp(name, "rsh") || !strcmp(name, "ssh")) return rsh(argv);

  char **rest = argv + (argc < 2 ? argc : argc > 2 && !strcmp(argv[2], "--") ? 3 : 2);
  if (!strcmp(verb, "run")) return run(rest, false);
  if (!strcmp(verb, "takeover")) return run(rest, true);
  if (!strcmp(verb, "beside")) return beside(rest);
  if (!strcmp(verb, "copy") && argc == 3) return copy(argv[2]);
  if (!strcmp(verb, "profile")) return profile();
  if (!strcmp(verb, "gate")) return gate();
  fputs(USAGE, stderr);
  return 2;
}
