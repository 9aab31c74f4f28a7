/*
 * A rank has one clock, and it runs for the oldest of the calls in progress. So however many threads wait at once,
 * the calls' times add up to the time in which any thread was in a call.
 */
#include "visits.h"

enum { MAX_VISITS = 256 };

static struct visit visits[MAX_VISITS], *oldest;
static int active;

void reset_visits(void) {
  for (int index = 0; active && index < MAX_VISITS; index++) visits[index].since = 0;
  active = 0;
  oldest = NULL;
}

static void give_clock(struct visit *visit, uint64_t time) {
  oldest = visit;
  counters->awaited = visit->awaited;
  counters->current_thread = visit->thread;
  start_clock(visit->slot, time);
}

static struct visit *find_oldest(void) {
  struct visit *found = NULL;
  for (int index = 0, left = active; left && index < MAX_VISITS; index++) {
    if (!visits[index].since) continue;
    left--;
    if (!found || visits[index].since < found->since) found = &visits[index];
  }
  return found;
}

struct visit *enter(const struct call *call, const struct awaited *awaited, int thread, uint64_t time) {
  struct call_counters *slot = slots[call - calls] ?: add_slot(call);
  count_call(slot, call);
  if (active == MAX_VISITS) return NULL;
  struct visit *visit = visits;
  while (visit->since) visit++;
  *visit = (struct visit){time, slot, thread, counters->event_capacity ? add_event(slot, awaited, time) : NO_EVENT,
                          *awaited};
  active++;
  if (!oldest) give_clock(visit, time);
  return visit;
}

void leave(struct visit *visit, bool found_nothing, uint64_t time) {
  note_return(found_nothing, visit->since, time);
  if (visit->event != NO_EVENT) counters->events[visit->event].end = time;
  visit->since = 0;
  active--;
  if (oldest != visit) return;
  stop_clock(visit->slot, counters->current_since, time);
  if ((oldest = find_oldest())) give_clock(oldest, time);
  /* The short way is the main thread's, and does not say so. */
  else counters->current_thread = counters->pid;
}
