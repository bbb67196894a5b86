// From a sequence to its value on parallel machines: the first stage takes the sequence, and the
// others take the jobs as they arrive. The Python form is gpu_de/problem/parallel.py.
//
// Its tables have a row of ROW words for each job, with a word for each lane. A processor's gather
// is slower than plain loads, so the lanes look their jobs up one after another.
#pragma once

#include "../common/parallel.h"

template <class Lanes, int ROW>
class Decoder {
  using Int = typename Lanes::Time;
  using Cost = typename Lanes::Cost;
  // SEQUENCE is by position in the sequence. The others are in the order of the stage.
  enum Table { SEQUENCE, POSITIONS, ARRIVALS, DURATIONS, TABLES };
  static constexpr int LANES_OF_THREAD = sizeof(Int) / sizeof(int);

 public:
  const Model model;

  static INLINE long long room_for(int jobs) { return 1ll * TABLES * Lanes::room(jobs) * ROW; }
  INLINE Decoder(const Model& model, int* room) : model(model), room(room) {}

  // The value of the sequence whose first `count` positions hold job_at(position).
  template <class JobAt>
  INLINE Cost value(int count, JobAt job_at) const {
    for (int i = 0; i < count; ++i) rows(SEQUENCE)[i] = job_at(i);
    return decode(count);
  }

 private:
  int* const room;

  INLINE int* table(Table which) const { return room + which * Lanes::room(model.jobs) * ROW; }
  INLINE Strided<Int> rows(Table which) const {
    return {reinterpret_cast<Int*>(table(which)), ROW / LANES_OF_THREAD};
  }

  // Calls work(lane, word of a table, job) for each lane's jobs, in the order of the stage.
  template <class Work>
  INLINE void each_job(int count, Work work) const {
    const int *const sequence = table(SEQUENCE), *const positions = table(POSITIONS);
    for (long long row = 0; row < count * ROW; row += ROW) {
      UNROLL
      for (int lane = 0; lane < LANES_OF_THREAD; ++lane)
        work(lane, row + lane, (sequence + lane)[unsigned(positions[row + lane]) * ROW]);
    }
  }

  OUTLINE Cost decode(int count) const {
    const Decoder own = *this;  // A copy, which no store through a pointer can change.
    const Model& model = own.model;
    const Strided<Int> arrivals = rows(ARRIVALS), positions = rows(POSITIONS);
    for (int i = 0; i < count; ++i) {
      positions[i] = Int{} + i;
      arrivals[i] = model.release(rows(SEQUENCE)[i]);
    }
    for (int number = 0; number < model.kind.machines; ++number) {
      if (number > 0) Lanes::sort(arrivals, positions, count);
      const int* const times = model.times_at(number);
      own.each_job(count, [&](int, long long word, unsigned job)
                              INLINED { own.table(DURATIONS)[word] = times[job]; });
      Lanes::with_stage(model, number, [&](auto& stage) INLINED {
        for (int i = 0; i < count; ++i) {
          const Int job =
              stage.has_setups() ? Lanes::of_each_lane(own.rows(SEQUENCE), positions[i]) : Int{};
          arrivals[i] = stage.take(job, arrivals[i], own.rows(DURATIONS)[i]);
        }
      });
    }
    if (model.kind.reversible) return Lanes::widen(latest_of(arrivals, count));
    Value totals[LANES_OF_THREAD] = {};
    own.each_job(count, [&](int lane, long long word, int job) INLINED {
      totals[lane] = combine(model.kind, totals[lane], model.cost(job, own.table(ARRIVALS)[word]));
    });
    return Lanes::costs(totals);
  }
};
