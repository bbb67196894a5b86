// From a sequence to its value, on a shop that does not append. Each lane takes a whole sequence
// through the shop, by that shop's rule in common/shops.
//
// Its tables have a row of ROW words for each job, with a word for each lane.
#pragma once

#include "../common/shops/factories.h"
#include "../common/shops/no_idle.h"
#include "../common/shops/parallel.h"
#include "../common/shops/skipping.h"

template <class Lanes, int ROW>
class Decoder {
  using Int = typename Lanes::Time;
  using Cost = typename Lanes::Cost;
  enum Table { TAGS, ARRIVALS, DURATIONS, TABLES };  // They share the order of the stage.
  static constexpr int LANES_OF_THREAD = sizeof(Int) / sizeof(int);

 public:
  const Model model;

  static INLINE long long room_for(const Model& model) {
    return (1ll * TABLES * Lanes::room(model.jobs) + factory_rows(model.kind)) * ROW;
  }
  INLINE Decoder(const Model& model, int* room) : model(model), room(room) {}

  // The value of the sequence whose first `count` positions hold job_at(position).
  template <class JobAt>
  INLINE Cost value(int count, JobAt job_at) const {
    schedule(count, job_at);
    return total(count, 0);
  }

  // The same in two steps, so that one schedule serves several objectives.
  template <class JobAt>
  INLINE void schedule(int count, JobAt job_at) const {
    NO_UNROLL
    for (int i = 0; i < count; ++i) {
      const Int job = job_at(i);
      rows(TAGS)[i] = tag_of(i, job);
      rows(ARRIVALS)[i] = model.release(job);
    }
    model.kind.factories ? pass_lines(count) : pass_stages(count);
  }

  OUTLINE Cost total(int count, int objective) const {
    const Model model = this->model;
    if (model.kind.reversible || model.kind.classic_lines)
      return Lanes::widen(latest_of(rows(ARRIVALS), count));
    const Kind kind = model.kind.alone(objective);
    const int *const tags = table(TAGS), *const ends = table(ARRIVALS);
    Value totals[LANES_OF_THREAD] = {};
    NO_UNROLL
    for (int row = 0; row < count * ROW; row += ROW)
      for (int lane = 0; lane < LANES_OF_THREAD; ++lane) {
        const Value cost = model.cost(job_of(tags[row + lane]), ends[row + lane], objective);
        totals[lane] = combine(kind, totals[lane], cost);
      }
    return Lanes::costs(totals);
  }

 private:
  int* const room;

  INLINE int* table(Table which) const { return room + which * Lanes::room(model.jobs) * ROW; }
  INLINE Strided<Int> rows(Table which) const {
    return {reinterpret_cast<Int*>(table(which)), ROW / LANES_OF_THREAD};
  }

  OUTLINE void pass_lines(int count) const {
    const Model model = this->model;
    pass_factories(model, count, rows(TAGS), rows(DURATIONS), rows(ARRIVALS), rows(TABLES));
  }

  OUTLINE void pass_stages(int count) const {
    const Model model = this->model;  // A copy, which no store through a pointer can change.
    const Strided<Int> arrivals = rows(ARRIVALS), tags = rows(TAGS), durations = rows(DURATIONS);
    NO_UNROLL
    for (int number = 0; number < model.kind.machines; ++number) {
      if (number > 0 && model.kind.parallel) Lanes::sort(arrivals, tags, count, model.jobs);
      Lanes::find_times(model.times_at(number), model.jobs, tags, durations, count);
      // A rule turns the jobs' arrivals at this stage into their ends there.
      if (model.kind.flow == NO_IDLE)
        pass_no_idle_stage(model, number, count, durations, arrivals);
      else if (model.kind.flow == SKIPPING_CHANGEOVERS)
        pass_skipping_stage(model, number, count, tags, durations, arrivals);
      else
        pass_parallel_stage<Lanes>(model, number, count, tags, durations, arrivals);
    }
  }
};
