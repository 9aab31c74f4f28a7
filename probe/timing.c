#include "timing.h"
#include <string.h>

struct call_counters *slots[CALL_COUNT];

void reset_timing(void) { memset(slots, 0, sizeof slots); }

RARE struct call_counters *add_slot(const struct call *call) {
  struct call_counters *slot = slots[call - calls] = &counters->calls[counters->call_count];
  strcpy(slot->name, call->name);
  PUBLISH(counters->call_count, counters->call_count + 1);
  return slot;
}

/* A run of polls that find nothing makes one event. */
int add_event(const struct call_counters *slot, const struct awaited *awaited, uint64_t time) {
  int call = slot - counters->calls, count = counters->event_count;
  if (counters->polling_since && !counters->dropped_events && count && counters->events[count - 1].call == call)
    return count - 1;
  if (count == counters->event_capacity) {
    counters->dropped_events++;
    return NO_EVENT;
  }
  counters->events[count] =
      (struct event){.start = time, .call = call, .peer = awaited->count == 1 ? awaited->ranks[0] : -1};
  PUBLISH(counters->event_count, count + 1);
  return count;
}
