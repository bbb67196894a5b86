// Jobs that skip machines with changeovers. The Python form is gpu_de/problem/shops/skipping.py.
#pragma once

#include "../../common/shops/parallel.h"

// The rule of common/decoder.h. It turns the jobs' arrivals at one machine into their ends there.
template <class Int>
INLINE void pass_skipping_stage(const Model& model, int number, int count, Strided<Int> tags,
                                Strided<Int> durations, Strided<Int> arrivals) {
  Int ready = Int{} + model.available(number), latest = Int{} + model.after(model.jobs);
  const int* window = model.downtime()(number);
  NO_UNROLL
  for (int i = 0; i < count; ++i) {
    const Int job = job_of(tags[i]), time = durations[i], arrival = arrivals[i];
    const Int setup = model.cell(Int(latest + model.before(job)), number);
    const Int end = operate(window, ready, setup, arrival, time).end;
    arrivals[i] = if_marked(time, arrival, end);
    ready = if_marked(time, ready, end);
    latest = if_marked(time, latest, model.after(job));
  }
}

// Does what `append` does, for a line among factories. After the ready times, its state holds
// Model::after of each machine's latest job. That counts from the null job's, so zeros are empty.
template <class Time, class Times, class State, class Leave>
INLINE Time append_skipping(const Model& model, Time job, Time release, const Times& times,
                            const State& state, Downtime downtime, Leave leave) {
  const int machines = model.kind.machines, empty = model.after(model.jobs);
  const Time column = model.before(job) + empty, row = model.after(job) - empty;
  Time end = release;
  UNROLL_MACHINES
  for (int k = 0; k < machines; ++k) {
    const Time time = times[k], ready = state[k], latest = state[machines + k];
    const Time setup = model.cell(Time(latest + column), k);
    const int* window = downtime(k);
    end = if_marked(time, end, operate(window, ready, setup, end, time).end);
    leave(k, if_marked(time, ready, end));
    leave(machines + k, if_marked(time, latest, row));
  }
  return end;
}
