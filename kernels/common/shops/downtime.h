// Work that pauses while its machine stands still. The Python form is
// gpu_de/problem/shops/availability.py.
//
// A machine's *windows* are pairs of a start and an end, in order. The start after the last pair is
// the largest time.
#pragma once

#include "../../common/scalar.h"

// The windows of one line. Its words say where each machine's start, and then hold them all.
struct Downtime {
  const int* words;  // It is null if no machine has a window.
  int first_machine;

  INLINE const int* operator()(int k) const {
    return words ? words + words[first_machine + k] : nullptr;
  }
};

// Returns the end of work that would last from `start` to `end`, but for one window.
template <class Time>
INLINE Time paused(Time start, Time end, Time from, Time to) {
  return if_less(from, end, Time(end + to - lesser(greater(start, from), to)), end);
}

// Calls visit(from, to) for each window that may hold up work between `ready` and `end`, which
// `visit` moves. `next` passes the windows that are over in every lane, so a caller may keep it.
template <class Time, class Visit>
INLINE void each_window(const int*& next, Time ready, const Time& end, Visit visit) {
  NO_UNROLL
  for (const int* window = next; any_earlier(in_lanes_of(end, window[0]), end); window += 2) {
    const Time to = in_lanes_of(end, window[1]);
    if (any_earlier(ready, to))
      visit(in_lanes_of(end, window[0]), to);
    else
      next = window + 2;
  }
}

// Returns when a job ends on a machine that has no setups.
template <class Time>
INLINE Time operate(const int*& next, Time ready, Time arrival, Time time) {
  const Time start = greater(ready, arrival);
  Time end = start + time;
  each_window(next, ready, end,
              [&](Time from, Time to) INLINED { end = paused(start, end, from, to); });
  return end;
}

template <class Time>
struct Operated {
  Time free, end;  // When the machine is set up for the job, and when it ends the job.
};

// The setup begins once the machine is ready, and pauses too. `next` may be null.
template <class Time>
INLINE Operated<Time> operate(const int*& next, Time ready, Time setup, Time arrival, Time time) {
  Time free = ready + setup, end = greater(free, arrival) + time;
  if (!next) return {free, end};
  each_window(next, ready, end, [&](Time from, Time to) INLINED {
    free = paused(ready, free, from, to);
    const Time start = greater(free, arrival);
    end = greater(paused(start, end, from, to), Time(start + time));
  });
  return {free, end};
}
