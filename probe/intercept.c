/* The way of every wrapped call. */
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>
#include "clock.h"
#include "loader/symbols.h"
#include "runtimes.h"
#include "timing.h"

typedef int function(word, word, word, word, word, word);
typedef int long_function(word, word, word, word, word, word, word, word, word, word, word, word, word);

/* It is larger than two calls from one function differ in depth, so that only a call within a call lies below it. */
struct frame {
  word room[32];
  volatile word mark;
};

static __thread struct {
  const struct frame *frame; /* of the outermost call in progress */
  struct visit *visit;
  int id;
} thread;

static void *wrapped[CALL_COUNT * FORMS];
static enum { NEITHER, TIMING_MPI, TIMING_PVM } timing;
static bool threaded, locked;

/* Not pthread_atfork, which glibc links into the caller. */
extern int __register_atfork(void (*)(void), void (*)(void), void (*)(void), void *) __attribute__((weak));
extern int pthread_atfork(void (*)(void), void (*)(void), void (*)(void)) __attribute__((weak));

static void lock(void) {
  if (!threaded) return;
  for (int tries = 0; __atomic_exchange_n(&locked, true, __ATOMIC_ACQUIRE); tries++)
    if (tries > 100) sched_yield();
}

static void unlock(void) { __atomic_store_n(&locked, false, __ATOMIC_RELEASE); }

RARE static void resolve(unsigned symbol) {
  char name[64];
  snprintf(name, sizeof name, "%s%s%s", symbol & PROFILING ? "P" : "", calls[symbol / FORMS].name, symbol & LARGE ? "_c" : "");
  if ((wrapped[symbol] = next_symbol(name))) return;
  /* What the loader would have done without the probe. */
  dprintf(STDERR_FILENO, "%s: symbol lookup error: undefined symbol: %s\n", program_invocation_name, name);
  _exit(127);
}

static inline int forward(unsigned symbol, const word *a) {
  if (calls[symbol / FORMS].arity <= 6) return ((function *)wrapped[symbol])(a[0], a[1], a[2], a[3], a[4], a[5]);
  return ((long_function *)wrapped[symbol])(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11], a[12]);
}

static void forget_parent(void) {
  counters = NULL;
  timing = NEITHER;
  threaded = locked = false;
  thread.id = 0;
  thread.visit = NULL;
}

RARE static void meet_thread(void) {
  thread.id = syscall(SYS_gettid);
  if (thread.id != counters->pid) threaded = true;
}

/* `started` is 0 but for the call that made the process a rank, which is counted after the fact. */
static inline __attribute__((always_inline)) void before(struct invocation *it, uint64_t started) {
  if (!thread.id) meet_thread();
  lock();
  struct visit *visit = thread.visit = free_visit();
  struct awaited unused, *awaited = visit ? &visit->awaited : &unused;
  awaited->count = 0;
  if (it->call->pvm) pvm_find_peers(it, awaited);
  else mpi_find_peers(it, awaited);
  if (visit) {
    visit->thread = thread.id;
    enter(visit, it->call, started ?: now());
  } else {
    counters_of(it->call)->calls++;
  }
  unlock();
}

static bool found_nothing(const struct invocation *it, int result) {
  int found = it->call->found;
  if (!found || result) return false;
  return found == RESULT || (argument(it, found) && !*(const int *)argument(it, found));
}

static inline __attribute__((always_inline)) void after(const struct invocation *it, int result) {
  static const struct awaited unknown;
  const struct call *call = it->call;
  struct visit *visit = thread.visit;
  lock();
  if (visit) leave(visit, found_nothing(it, result), now());
  thread.visit = NULL;
  if (call->pvm ? result >= 0 : result == 0) {
    uint64_t bytes = call->pvm ? pvm_account(it) : mpi_account(it, visit ? &visit->awaited : &unknown);
    if (bytes) counters_of(call)->bytes += bytes;
  }
  if (call->role == FINISHES) {
    counters->finished = counters->last_left;
    timing = NEITHER;
  }
  unlock();
}

static bool begin(const struct call *call, uint64_t started) {
  static bool watching;
  int saved = errno;
  bool begun = call->pvm ? pvm_begin(started) : mpi_begin(started, &threaded);
  if (begun) {
    reset_timing();
    timing = call->pvm ? TIMING_PVM : TIMING_MPI;
  }
  if (begun && !watching) {
    watching = true;
    watch_exit();
    if (__register_atfork) __register_atfork(NULL, NULL, forget_parent, NULL);
    else if (pthread_atfork) pthread_atfork(NULL, NULL, forget_parent);
  }
  errno = saved;
  return begun;
}

/* A call in a process that is not, or no longer, a rank. MPI_Init makes it one, and so does any call to PVM. */
RARE static int call_untimed(unsigned symbol, struct invocation *it) {
  const struct call *call = it->call;
  if (call->role == OPENS_SESSION && !counters) note_untimed("starts MPI with MPI_Session_init: it is timed only from MPI_Init on");
  bool may_begin = timing == NEITHER && (call->pvm ? call->role != FINISHES : call->role == BEGINS);
  if (!may_begin) return forward(symbol, it->arguments);

  uint64_t started = kernel_time(CLOCK_MONOTONIC);
  if (call->source) pvm_join();
  bool begun = call->pvm && begin(call, started);
  if (begun) before(it, started);
  int result = forward(symbol, it->arguments);
  if (!begun && (call->pvm || result == 0) && (begun = begin(call, started))) before(it, started);
  if (begun) after(it, result);
  return result;
}

/* An error handler that throws or jumps leaves a call without returning from it. */
RARE static bool is_nested(const struct frame *frame) {
  if ((word)(frame + 1) <= (word)thread.frame && thread.frame->mark == ~(word)thread.frame) return true;
  lock();
  if (thread.visit && counters) leave(thread.visit, false, now());
  thread.visit = NULL;
  unlock();
  return false;
}

int intercept(unsigned symbol, const word *arguments) {
  struct invocation it = {&calls[symbol / FORMS], arguments, symbol & LARGE, NOBODY};
  struct frame frame;
  if (!wrapped[symbol]) resolve(symbol);
  if (it.call->role == ABORTS) note_abort(int_argument(&it, 2));
  if (thread.frame && is_nested(&frame)) return forward(symbol, arguments);

  frame.mark = ~(word)&frame;
  thread.frame = &frame;
  int result;
  if (timing == (it.call->pvm ? TIMING_PVM : TIMING_MPI)) {
    before(&it, 0);
    result = forward(symbol, arguments);
    if (timing != NEITHER) after(&it, result);
  } else {
    result = call_untimed(symbol, &it);
  }
  thread.frame = NULL;
  return result;
}
