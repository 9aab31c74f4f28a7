/* Uses each function of libc that the probe stands in for, and exits with the number of the first that misbehaves. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  int status = 0;
  /* From the executable, the next waitpid is the first one; from the probe it would be libc's. */
  if (dlsym(RTLD_NEXT, "waitpid") != dlsym(RTLD_DEFAULT, "waitpid")) return 1;
  if (dlsym(RTLD_DEFAULT, "MPI_Init") || !dlerror() || dlsym(RTLD_DEFAULT, "pvm_send")) return 2;
  if (wait(&status) != -1 || errno != ECHILD) return 3;
  pid_t child = fork();
  if (!child) return pause();
  errno = 0;
  if (waitpid(child, &status, WNOHANG) != 0 || kill(child, SIGKILL)) return 4;
  if (waitpid(child, &status, 0) != child || WTERMSIG(status) != SIGKILL || errno) return 5;
  return 0;
}
