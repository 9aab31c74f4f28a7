/* The calls in progress, for ranks in which several threads may call at once. For one thread at a time. */
#pragma once
#include "timing.h"

struct visit {
  uint64_t since; /* 0 while this place is free */
  struct call_counters *slot;
  int thread, event;
  struct awaited awaited;
};

HIDDEN void reset_visits(void);
/* NULL when hundreds of threads are in calls; this one is then counted, and another has the clock. */
HIDDEN struct visit *enter(const struct call *call, const struct awaited *awaited, int thread, uint64_t time);
HIDDEN void leave(struct visit *visit, bool found_nothing, uint64_t time);
