// Stages of several machines, identical or unlike. The Python form is
// gpu_de/problem/shops/stage.py.
//
// Each lane builds a schedule of its own. Where decoder.h and annealing.h take `Lanes`, that is the
// target's: cpu/decoder.h or cuda/warp.cuh.
#pragma once

#include "../../common/model.h"

// The machines of one stage. It has room for SLOTS. A few slots are registers, and those that the
// stage does not need are never free.
template <class Int, int SLOTS>
class Stage {
 public:
  INLINE Stage(const Model& model, int number)
      : model(model), number(number), machines(model.machine_data(number)) {
    each_slot([&](int unit) INLINED {
      left[unit] = Int{} + (unit < machines ? model.available(number, unit) : NO_MAKESPAN);
      states[unit] = Int{} + model.after_start(unit < machines ? unit : 0);
    });
  }

  // Gives a job the machine that is first free and set up or, among unlike ones, that ends it
  // first. Returns when it ends. `best_fit`, on identical machines without setups, takes of the
  // machines that the job finds free the one freed last.
  INLINE Int take(Int job, Int arrival, Int time, bool best_fit = false) {
    if (model.kind.has_availability) return take_around_downtime(job, arrival, time);
    if (model.kind.has_setups || model.kind.unlike) return choose_and_take(job, arrival, time);
    if (model.kind.flow != SKIPPING) return take_alike(arrival, time, best_fit);
    // With no time and no wait, a job leaves the machines as they are.
    const Int end = take_alike(if_marked(time, Int{}, arrival), greater(time, Int{}), best_fit);
    return if_marked(time, arrival, end);
  }

  // Calls visit(time) with when each machine is left by its latest job.
  template <class Visit>
  INLINE void each_machine(Visit visit) const {
    each_slot([&](int unit) INLINED {
      if (unit < machines) visit(left[unit]);
    });
  }

 private:
  static constexpr bool IN_REGISTERS = SLOTS <= 16;
  const Model model;
  const int number, machines;
  Int left[SLOTS];
  Int states[SLOTS];  // Model::after of each machine's latest job.

  template <class Work>
  INLINE void each_slot(Work work, int first = 0) const {
    if constexpr (IN_REGISTERS) {
      UNROLL
      for (int unit = first; unit < SLOTS; ++unit) work(unit);
    } else {
      for (int unit = first; unit < machines; ++unit) work(unit);
    }
  }

  // Without setups the machines are alike, so `left` can stay sorted. The chosen one drops out, and
  // those between it and the job's end move down.
  INLINE Int take_alike(Int arrival, Int time, bool best_fit) {
    const Int end = greater(left[0], arrival) + time;
    Int later = end;
    each_slot(
        [&](int unit) INLINED {
          const Int next = left[unit], moved = lesser(next, later);
          left[unit - 1] = best_fit ? (next <= arrival ? left[unit - 1] : moved) : moved;
          later = greater(next, end);
        },
        1);
    left[(IN_REGISTERS ? SLOTS : machines) - 1] = later;
    return end;
  }

  INLINE Int choose_and_take(Int job, Int arrival, Int time) {
    const Int column = model.before(job);
    const StageTables tables = model.kind.unlike ? model.stage_tables(number) : StageTables{};
    Int first = Int{} + NO_MAKESPAN, chosen{};
    each_slot([&](int unit) INLINED {
      if (unit >= machines) return;
      Int rank = left[unit];
      if (model.kind.has_setups) rank += model.cell(Int(states[unit] + column), number);
      if (model.kind.unlike) {
        const Int own = lookup(tables.times + unit, Int(job * tables.job_stride));
        rank = if_marked(own, Int(Int{} + NO_MAKESPAN), Int(greater(rank, arrival) + own));
      }
      chosen = rank < first ? Int{} + unit : chosen;
      first = lesser(first, rank);
    });
    if (!model.kind.unlike) first = greater(first, arrival) + time;
    return occupy(chosen, job, time, if_marked(time, arrival, first));
  }

  // The Python form is gpu_de/problem/shops/parallel_downtime.py.
  OUTLINE Int take_around_downtime(Int job, Int arrival, Int time) {
    const Int column = model.before(job), never = Int{} + NO_MAKESPAN;
    const StageTables tables = model.stage_tables(number);
    Int first_end = never, first_free = never, chosen{};
    each_slot([&](int unit) INLINED {
      if (unit >= machines) return;
      Int setup{}, own = time;
      if (model.kind.has_setups) setup = model.cell(Int(states[unit] + column), number);
      if (model.kind.unlike) own = lookup(tables.times + unit, Int(job * tables.job_stride));
      const int* window = model.downtime(unit)(number);
      const Operated<Int> done = operate(window, left[unit], setup, arrival, own);
      const Int end = if_marked(own, never, done.end), free = model.kind.unlike ? never : done.free;
      const auto wins = (end < first_end) | ((end == first_end) & (free < first_free));
      chosen = wins ? Int{} + unit : chosen;
      first_free = wins ? free : first_free;
      first_end = wins ? end : first_end;
    });
    return occupy(chosen, job, time, if_marked(time, arrival, first_end));
  }

  // Gives a job the chosen machine until `end`, unless it skips the stage. Returns `end`.
  INLINE Int occupy(Int chosen, Int job, Int time, Int end) {
    const Int state = model.after(job);
    chosen = if_marked(time, Int(Int{} - 1), chosen);
    each_slot([&](int unit) INLINED {
      left[unit] = chosen == unit ? end : left[unit];
      states[unit] = chosen == unit ? state : states[unit];
    });
    return end;
  }
};

// Jobs are sorted as pairs of a time and a tag. The position in the tag breaks ties.
template <class Int>
INLINE Int tag_of(int position, Int job) {
  return job | position << 16;
}

template <class Int>
INLINE Int job_of(Int tag) {
  return tag & 0xFFFF;
}

// The rule of common/decoder.h. The stage takes the jobs in the order in which they are listed.
template <class Lanes, class Int>
INLINE void pass_parallel_stage(const Model& model, int number, int count, Strided<Int> tags,
                                Strided<Int> durations, Strided<Int> arrivals) {
  Lanes::with_stage(model, number, [&](auto& stage) INLINED {
    NO_UNROLL
    for (int i = 0; i < count; ++i)
      arrivals[i] = stage.take(job_of(tags[i]), arrivals[i], durations[i]);
  });
}

template <class Int>
INLINE Int latest_of(Strided<Int> times, int count) {
  Int latest{};
  for (int i = 0; i < count; ++i) latest = greater(latest, times[i]);
  return latest;
}
