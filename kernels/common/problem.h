// The two rules of a problem: how a job changes the front, and what it costs. Their Python forms
// are in gpu_de/problem: flows.py, objectives.py and model.py.
//
// A `Time` is one job's on the GPU, and a vector of jobs' on the CPU. `times`, `setups` and `front`
// are anything that gives one for machine k under [k].
#pragma once

#include "../common/scalar.h"

// SKIPPING is the plain flow, where a time of all ones marks a machine that the job skips.
enum Flow { PLAIN, BLOCKING, NO_WAIT, SKIPPING };

// The same fields as Kind in gpu_de/engines/packing.py. On the GPU they are constants.
struct Kind {
  int machines, flow, has_setups, has_release, summed, counted, reversible, parallel, objectives;

  // `summed` and `counted` have a bit for each objective. This is the kind of one of them alone.
  INLINE Kind alone(int objective) const {
    Kind own = *this;
    own.summed = summed >> objective & 1;
    own.counted = counted >> objective & 1;
    return own;
  }
};

// `free(k)` is the time from which machine k is left and set up.
template <class Time, class Times, class Front, class Free, class Leave>
INLINE Time pass_machines(const Kind& kind, Time release, const Times& times, const Front& front,
                          Free free, Leave leave) {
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
  } else {
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) {
      const Time time = times[k];
      end = if_marked(time, end, greater(end, free(k)) + time);
      leave(k, if_marked(time, Time(front[k]), end));
    }
  }
  return end;
}

// The first rule. Calls leave(k, the new front on machine k) for each k in turn, which may
// overwrite front[k], and returns the job's completion time.
template <class Time, class Times, class Setups, class Front, class Leave>
INLINE Time append(const Kind& kind, Time release, const Times& times, const Setups& setups,
                   const Front& front, Leave leave) {
  const auto left = [&](int k) INLINED { return Time(front[k]); };
  const auto set_up = [&](int k) INLINED { return Time(front[k] + setups[k]); };
  if (kind.has_setups) return pass_machines(kind, release, times, front, set_up, leave);
  return pass_machines(kind, release, times, front, left, leave);
}

// The second rule: a job costs its weight times this, and `combine` adds that to the cost so far.
template <class Time>
INLINE Time unweighted_cost(const Kind& kind, Time completion, Time origin) {
  const Time after = greater(completion, origin) - origin;
  return kind.counted ? lesser(after, Time(Time{} + 1)) : after;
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
