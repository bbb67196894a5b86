// The shortcut of a reversible problem: an insertion's makespan from a head and a tail.
#pragma once

#include "../common/problem.h"

// The makespan with one job between a head and a tail, a machine at a time. So it can share its
// loop with the job that makes that head.
template <class Time>
struct Join {
  Time end{}, span{}, carried{};
  GapPass<Time> gap_pass;
  GapJoin<Time> gap_join;

  // The machine is ready at `free`, and the schedule takes `rest` once the job has left it.
  INLINE void pass(const Kind& kind, Time free, Time time, Time rest) {
    if (kind.flow == NO_IDLE_GAPS) return gap_join.pass(gap_pass.pass(free, time), rest, time);
    const Time start = greater(end, free);
    end = start + time;
    if (kind.flow == BLOCKING) {  // Its start here is when it leaves the machine before.
      span = greater(span, Time(start + carried));
      carried = rest;
    } else if (kind.flow == NO_WAIT) {  // Counted from its start, which is known only at the end.
      carried = carried + time;
      span = greater(span, Time(carried + rest));
    } else {
      span = greater(span, Time(end + rest));
    }
  }

  INLINE Time makespan(const Kind& kind) const {
    if (kind.flow == NO_IDLE_GAPS) return gap_join.makespan();
    if (kind.flow == BLOCKING) return greater(span, Time(end + carried));
    return kind.flow == NO_WAIT ? Time(end - carried + span) : span;
  }
};
