// Jobs that skip machines with changeovers. The Python form is gpu_de/problem/shops/skipping.py.
//
// A single line needs no rule of its own: common/decoder.h passes each machine as a stage of one.
#pragma once

#include "../../common/model.h"

// Does what `append` does, for a line among factories. After the ready times, its state holds
// Model::after of each machine's latest job. That counts from the null job's, so zeros are empty.
template <class Time, class Times, class State, class Leave>
INLINE Time append_skipping(const Model& model, Time job, Time release, const Times& times,
                            const State& state, Leave leave) {
  const int machines = model.kind.machines, empty = model.after(model.jobs);
  const Time column = model.before(job) + empty, row = model.after(job) - empty;
  Time end = release;
  UNROLL_MACHINES
  for (int k = 0; k < machines; ++k) {
    const Time time = times[k], ready = state[k], latest = state[machines + k];
    const Time free = ready + model.cell(Time(latest + column), k);
    end = if_marked(time, end, Time(greater(end, free) + time));
    leave(k, if_marked(time, ready, end));
    leave(machines + k, if_marked(time, latest, row));
  }
  return end;
}
