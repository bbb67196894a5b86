// How a job passes a shop that appends, and what a job costs. The Python forms are in
// gpu_de/problem/shops and gpu_de/problem/objectives.py.
//
// A `Time` is one job's on the GPU, and a vector of jobs' on the CPU. `times`, `setups` and `ready`
// are anything that gives one for machine k under [k]. A machine is ready once its latest job has
// left it.
#pragma once

#include "../common/kind.h"
#include "../common/shops/downtime.h"
#include "../common/shops/no_idle_gaps.h"

// `free(k)` is the time from which machine k is left and set up.
template <class Time, class Times, class ReadyTimes, class Free, class Leave>
INLINE Time pass_machines(const Kind& kind, Time release, const Times& times,
                          const ReadyTimes& ready, Free free, Leave leave) {
  const int machines = kind.machines;
  Time end = release;
  if (kind.flow == PLAIN) {
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) {
      end = greater(end, free(k)) + times[k];
      leave(k, end);
    }
  } else if (kind.flow == BLOCKING) {
    end = greater(end, free(0)) + times[0];
    UNROLL_MACHINES
    for (int k = 1; k < machines; ++k) {
      const Time start = greater(end, free(k));
      leave(k - 1, start);
      end = start + times[k];
    }
    leave(machines - 1, end);
  } else if (kind.flow == NO_WAIT) {
    Time work{};
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) {
      end = greater(end, free(k)) + times[k];
      work = work + times[k];
    }
    end = end - work;
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) {
      end = end + times[k];
      leave(k, end);
    }
  } else if (kind.flow == NO_IDLE_GAPS) {
    GapPass<Time> job;
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) leave(k, job.pass(ready[k], times[k]));
    end = job.completion();
  } else {
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) {
      const Time time = times[k];
      end = if_marked(time, end, greater(end, free(k)) + time);
      leave(k, if_marked(time, Time(ready[k]), end));
    }
  }
  return end;
}

// Calls leave(k, the new ready time of machine k) for each k in turn, which may overwrite ready[k].
// Returns the job's completion time.
template <class Time, class Times, class Setups, class ReadyTimes, class Leave>
INLINE Time append(const Kind& kind, Time release, const Times& times, const Setups& setups,
                   const ReadyTimes& ready, Leave leave) {
  const auto left = [&](int k) INLINED { return Time(ready[k]); };
  const auto set_up = [&](int k) INLINED { return Time(ready[k] + setups[k]); };
  if (kind.has_setups) return pass_machines(kind, release, times, ready, set_up, leave);
  return pass_machines(kind, release, times, ready, left, leave);
}

// Does what `append` does, on a line that may have downtime. `windows(k)` gives machine k's.
template <class Time, class Times, class Setups, class ReadyTimes, class Windows, class Leave>
INLINE Time append(const Kind& kind, Time release, const Times& times, const Setups& setups,
                   const ReadyTimes& ready, Windows&& windows, Leave leave) {
  if (!kind.has_downtime) return append(kind, release, times, setups, ready, leave);
  const int machines = kind.machines;
  const bool may_skip = kind.flow == SKIPPING;
  Time end = release;
  UNROLL_MACHINES
  for (int k = 0; k < machines; ++k) {
    const Time time = times[k], left = ready[k];
    auto&& window = windows(k);
    const Time own_end = kind.has_setups ? operate(window, left, Time(setups[k]), end, time).end
                                         : operate(window, left, end, time);
    end = may_skip ? if_marked(time, end, own_end) : own_end;
    leave(k, may_skip ? if_marked(time, left, end) : end);
  }
  return end;
}

// A job costs its weight times this, and `combine` adds that to the cost so far.
template <class Time>
INLINE Time unweighted_cost(const Kind& kind, Time completion, Time origin) {
  const Time after = greater(completion, origin) - origin;
  return kind.counted ? lesser(after, Time(Time{} + 1)) : after;
}

// Where `kind.early` is set, a job also costs its weight of earliness times this.
template <class Time>
INLINE Time earliness(Time completion, Time origin) {
  return greater(completion, origin) - completion;
}

template <class Cost>
INLINE Cost combine(const Kind& kind, Cost cost, Cost other) {
  return kind.summed ? cost + other : greater(cost, other);
}

// A table's entries for one job, where those of neighbouring machines lie `stride` apart.
template <class T>
struct Strided {
  T* first;
  int stride;

  INLINE T& operator[](int k) const { return first[k * stride]; }
};
