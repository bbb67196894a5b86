// The makespan of no-idle machines, job by job. The Python form, which explains the stretches, is
// gpu_de/problem/shops/no_idle_gaps.py.
//
// A marked time is twice the job's time, and 1 more on a no-idle machine. So the same code serves
// any choice of machines, and their mirror image too.
#pragma once

#include "../../common/scalar.h"

template <class Time>
INLINE Time if_no_idle(Time marked, Time yes, Time no) {
  const Time time = marked >> 1;
  return if_marked(Time(time + time - marked), yes, no);  // An odd number leaves all ones.
}

// One job on its way through the machines.
template <class Time>
struct GapPass {
  Time end{};     // On the latest machine, counted from the job's end on the last no-idle one.
  Time shift{};   // The job's time on that no-idle machine, by which it moves that moment.
  Time behind{};  // The gaps of the stretches that the job has left.

  // Takes the machine's ready time, and returns its new one.
  INLINE Time pass(Time ready, Time marked) {
    const Time time = marked >> 1;
    const Time left = greater(Time(end + shift), ready) - shift + time;
    behind = behind + if_no_idle(marked, left, Time{});
    end = if_no_idle(marked, Time{}, left);
    shift = if_no_idle(marked, time, shift);
    return left;
  }

  INLINE Time completion() const { return behind + end; }
};

// The makespan of a head and a tail. Each stretch adds its longest way from the one into the other.
// A no-idle machine's ready time belongs to the stretch that it ends, and its tail to the next.
template <class Time>
struct GapJoin {
  Time longest{}, behind{};

  INLINE void pass(Time ready, Time tail, Time marked) {
    longest = greater(longest, Time(ready + if_no_idle(marked, Time{}, tail)));
    behind = behind + if_no_idle(marked, longest, Time{});
    longest = if_no_idle(marked, tail, longest);
  }

  INLINE Time makespan() const { return behind + longest; }
};
