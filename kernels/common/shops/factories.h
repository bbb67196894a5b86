// Several identical lines. The Python form is gpu_de/problem/shops/factories.py.
//
// The *state* of a line is its ready times. Each machine's work follows them with no-idle machines,
// and each machine's latest job where jobs skip changeovers.
#pragma once

#include "../../common/shops/parallel.h"
#include "../../common/shops/skipping.h"

INLINE int state_words(const Kind& kind) {
  return kind.machines * (kind.flow == NO_IDLE || kind.flow == SKIPPING_CHANGEOVERS ? 2 : 1);
}

// Returns word k of a line's state before its first job.
INLINE int first_state(const Model& model, int factory, int k) {
  if (k < model.kind.machines) return model.available(k, factory);
  return model.after_start(factory) - model.after(model.jobs);
}

// Returns how far the jobs so far have moved all the work of a line's last machine.
template <class Time, class State>
INLINE Time shift_of(const Model& model, const State& state) {
  Time shift{};
  if (model.kind.flow != NO_IDLE) return shift;
  UNROLL_MACHINES
  for (int k = 0; k < model.kind.machines; ++k)
    if (model.machine_data(k)) shift = shift + state[k] - state[model.kind.machines + k];
  return shift;
}

// Does what `append` does, for any line. It returns the job's completion while that is the last.
template <class Time, class Times, class Setups, class State, class Leave>
INLINE Time append_to_line(const Model& model, Time job, Time release, const Times& times,
                           const Setups& setups, const State& state, Leave leave, int factory = 0) {
  const Downtime downtime = model.downtime(factory);
  if (model.kind.flow == SKIPPING_CHANGEOVERS)
    return append_skipping(model, job, release, times, state, downtime, leave);
  if (model.kind.flow != NO_IDLE)
    return append(model.kind, release, times, setups, state, downtime, leave);
  const int machines = model.kind.machines;
  Time end = release, shift{};
  UNROLL_MACHINES
  for (int k = 0; k < machines; ++k) {
    const Time ready = greater(end, Time(state[k])) + times[k];
    const Time work = state[machines + k] + times[k];
    leave(k, ready);
    leave(machines + k, work);
    end = model.machine_data(k) ? work : ready;
    shift = shift + ready - end;
  }
  return end + shift;
}

// The rows that `pass_factories` needs: a job's times and setups, and then each line's state and
// Model::after of its latest job.
INLINE int factory_rows(const Kind& kind) {
  return kind.factories ? 2 * kind.machines + kind.factories * (state_words(kind) + 1) : 0;
}

// The rule of common/decoder.h. It turns the jobs' release dates into their completions.
// Its copies are unrolled by 4 at most, since a whole row in flight would spill registers.
template <class Int>
INLINE void pass_factories(const Model& model, int count, Strided<Int> tags, Strided<Int> factories,
                           Strided<Int> ends, Strided<Int> room) {
  const int machines = model.kind.machines, words = state_words(model.kind);
  const auto rows_from = [&](int row) INLINED { return Strided<Int>{&room[row], room.stride}; };
  const auto line = [&](int number)
                        INLINED { return rows_from(2 * machines + number * (words + 1)); };
  const Strided<Int> times = room, setups = rows_from(machines);
  NO_UNROLL
  for (int number = 0; number < model.kind.factories; ++number) {
    NO_UNROLL
    for (int k = 0; k < words; ++k) line(number)[k] = Int{} + first_state(model, number, k);
    line(number)[words] = Int{} + model.after_start(number);
  }
  NO_UNROLL
  for (int i = 0; i < count; ++i) {
    const Int job = job_of(tags[i]), release = ends[i];
    const Int column = model.before(job), row = model.after(job);
    const auto append_in = [&](int number, auto leave) INLINED {
      const Strided<Int> state = line(number);
      if (model.kind.has_setups) {
        UNROLL_BY_4
        for (int k = 0; k < machines; ++k) setups[k] = model.cell(Int(state[words] + column), k);
      }
      return append_to_line(model, job, release, times, setups, state, leave, number);
    };
    UNROLL_BY_4
    for (int k = 0; k < machines; ++k) times[k] = model.cell(job, k);
    Int first = Int{} + NO_MAKESPAN, chosen{};
    NO_UNROLL
    for (int number = 0; number < model.kind.factories; ++number) {
      const Int end = append_in(number, [](int, Int) {});
      chosen = end < first ? Int{} + number : chosen;
      first = lesser(first, end);
    }
    NO_UNROLL
    for (int number = 0; number < model.kind.factories; ++number) {
      const Strided<Int> state = line(number);
      const auto takes = chosen == number;
      if (!any_set(takes)) continue;
      append_in(number, [&](int k, Int time) INLINED { state[k] = takes ? time : state[k]; });
      state[words] = takes ? row : state[words];
      first = takes ? first - shift_of<Int>(model, state) : first;
    }
    ends[i] = first;
    factories[i] = chosen;
  }
  if (model.kind.flow != NO_IDLE) return;
  NO_UNROLL
  for (int number = 0; number < model.kind.factories; ++number) {
    const Int shift = shift_of<Int>(model, line(number));
    for (int i = 0; i < count; ++i) ends[i] = factories[i] == number ? ends[i] + shift : ends[i];
  }
}
