/*
 * A rank has one clock, and it runs for the oldest of the calls in progress. So however many threads wait at once,
 * the calls' times add up to the time in which any thread was in a call.
 */
#include "timing.h"
#include <string.h>

enum { MAX_VISITS = 256, NO_EVENT = -1 };

static struct {
  struct visit *oldest;
  int active, event_count, call_count;
  uint16_t slots[CALL_COUNT]; /* a call's place in the file, plus 1 */
  struct visit visits[MAX_VISITS];
} rank;

void reset_timing(void) {
  if (rank.call_count) memset(&rank, 0, sizeof rank);
}

struct visit *free_visit(void) {
  for (struct visit *visit = rank.visits; visit < rank.visits + MAX_VISITS; visit++)
    if (!visit->since) return visit;
  return NULL;
}

RARE static void add_slot(const struct call *call) {
  strcpy(counters->calls[rank.call_count].name, call->name);
  rank.slots[call - calls] = ++rank.call_count;
  PUBLISH(counters->call_count, rank.call_count);
}

static int slot_of(const struct call *call) {
  if (!rank.slots[call - calls]) add_slot(call);
  return rank.slots[call - calls] - 1;
}

struct call_counters *counters_of(const struct call *call) { return &counters->calls[slot_of(call)]; }

static void start_clock(struct visit *visit, uint64_t time) {
  rank.oldest = visit;
  counters->calls[visit->call].time -= time;
  counters->current_call = visit->call;
  counters->current_thread = visit->thread;
  counters->awaited.count = visit->awaited.count;
  for (int index = 0; index < visit->awaited.count; index++) counters->awaited.ranks[index] = visit->awaited.ranks[index];
  counters->current_since = time;
}

static void stop_clock(const struct visit *visit, uint64_t time) {
  /* The clock may step back a few nanoseconds when it is set anew. */
  counters->calls[visit->call].time += time > counters->current_since ? time : counters->current_since;
  counters->current_since = 0;
  rank.oldest = NULL;
}

RARE static void pass_clock_on(uint64_t time) {
  struct visit *oldest = NULL;
  for (int index = 0, left = rank.active; left && index < MAX_VISITS; index++) {
    struct visit *visit = &rank.visits[index];
    if (!visit->since) continue;
    left--;
    if (!oldest || visit->since < oldest->since) oldest = visit;
  }
  if (oldest) start_clock(oldest, time);
}

/* A run of polls that find nothing makes one event. */
static int add_event(const struct visit *visit) {
  int last = rank.event_count - 1;
  if (counters->polling_since && !counters->dropped_events && last >= 0 && counters->events[last].call == visit->call)
    return last;
  if (rank.event_count == counters->event_capacity) {
    counters->dropped_events++;
    return NO_EVENT;
  }
  int peer = visit->awaited.count == 1 ? visit->awaited.ranks[0] : -1;
  counters->events[rank.event_count] = (struct event){.start = visit->since, .call = visit->call, .peer = peer};
  PUBLISH(counters->event_count, ++rank.event_count);
  return last + 1;
}

void enter(struct visit *visit, const struct call *call, uint64_t time) {
  visit->since = time;
  visit->call = slot_of(call);
  counters->calls[visit->call].calls++;
  if (!call->found) counters->polling_since = 0;
  visit->event = counters->event_capacity ? add_event(visit) : NO_EVENT;
  rank.active++;
  if (!rank.oldest) start_clock(visit, time);
}

void leave(struct visit *visit, bool found_nothing, uint64_t time) {
  counters->last_left = time;
  if (found_nothing) counters->empty_polls++;
  counters->polling_since = found_nothing ? counters->polling_since ?: visit->since : 0;
  if (visit->event != NO_EVENT) counters->events[visit->event].end = time;
  visit->since = 0;
  rank.active--;
  if (rank.oldest != visit) return;
  stop_clock(visit, time);
  if (rank.active) pass_clock_on(time);
}
