#include <signal.h>
#include <unistd.h>

static void leave(int signal) {
  (void)signal;
  _exit(0);
}

int main(void) {
  signal(SIGTERM, leave);
  signal(SIGCHLD, SIG_IGN); /* reaps the orphans of a pod that shares its PID namespace */
  for (;;) pause();
}
