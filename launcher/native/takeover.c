/*
 * An LD_AUDIT library for containers whose command the operator cannot know, because it is the image's ENTRYPOINT.
 * Before any of that program runs, it puts muster-init in its place, which then runs it. It needs no libc.
 */
#include <fcntl.h>
#include <stddef.h>
#include <sys/file.h>
#include <sys/syscall.h>

#include "frames.h"

static long system_call(long number, long first, long second, long third, long fourth) {
#if defined(__aarch64__)
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = first, x1 __asm__("x1") = second;
  register long x2 __asm__("x2") = third, x3 __asm__("x3") = fourth;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
  return x0;
#else
  register long r10 __asm__("r10") = fourth;
  __asm__ volatile("syscall" : "+a"(number) : "D"(first), "S"(second), "d"(third), "r"(r10) : "rcx", "r11", "memory");
  return number;
#endif
}

/* A descriptor that holds the lock, or -1. */
static long take_lock(const char *path) {
  long lock = system_call(SYS_openat, AT_FDCWD, (long)path, O_RDONLY | O_CREAT, 0644);
  if (lock >= 0 && lock < 100 && !system_call(SYS_flock, lock, LOCK_EX | LOCK_NB, 0, 0)) return lock;
  system_call(SYS_close, lock, 0, 0, 0);
  return -1;
}

/* In a pod that shares its process namespace, that is the one which the runtime starts before the postStart hook. */
static int is_first_process(void) {
  if (system_call(SYS_getpid, 0, 0, 0, 0) == 1) return 1;
  if (system_call(SYS_getppid, 0, 0, 0, 0) != 0) return 0;
  return !system_call(SYS_close, take_lock(POD_RUN HOOK_LOCK_FILE), 0, 0, 0);
}

/* glibc gives constructors the arguments of main. */
__attribute__((constructor)) static void take_over(int argc, char **argv, char **environment) {
  long lock = is_first_process() ? take_lock(POD_RUN LOCK_FILE) : -1;
  if (lock < 0) return;
  char descriptor[] = {'0' + lock / 10, '0' + lock % 10, 0};
  char *command[argc + 4];
  command[0] = POD_FILES "/bin/muster-init";
  command[1] = "takeover";
  command[2] = descriptor;
  for (int i = 0; i <= argc; i++) command[3 + i] = argv[i];
  system_call(SYS_execve, (long)command[0], (long)command, (long)environment, 0);
  system_call(SYS_close, lock, 0, 0, 0);
}

__attribute__((visibility("default"))) unsigned la_version(unsigned version) { return version; }
