/* The rank's clock and the calls in progress. For one thread at a time. */
#pragma once
#include "file.h"

/* A call in progress. */
struct visit {
  uint64_t since; /* 0 while this place is free */
  int call, thread, event;
  struct awaited awaited;
};

/* Forgets the previous rank of this process. */
HIDDEN void reset_timing(void);
/* A place to describe a call in; NULL when hundreds of threads are in calls. */
HIDDEN struct visit *free_visit(void);
HIDDEN struct call_counters *counters_of(const struct call *call);
HIDDEN void enter(struct visit *visit, const struct call *call, uint64_t time);
HIDDEN void leave(struct visit *visit, bool found_nothing, uint64_t time);
