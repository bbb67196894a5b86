// The values of WIDTH sequences on any problem, a lane each.
//
// Each position's times and setups reach the lanes by a gather, and the front stays in the cache.
#pragma once

#include "../cpu/evaluator.h"
#include "../cpu/pack.h"

template <class T>
class GeneralEvaluator final : public Evaluator {
  using Lanes = Pack<T>;
  using Time = typename Lanes::Time;
  using Cost = typename Lanes::Cost;

 public:
  GeneralEvaluator(const Model& model, Rows rows)
      : Evaluator(model.jobs),
        model(model),
        lanes(rows, model.kind.machines, memory),
        facts(jobs * FACTS) {
    for (int job = 0; job < jobs; ++job) {
      const Value weight = model.weight(job);
      const Value own[] = {model.release(job), model.origin(job), weight, weight >> 8 * sizeof(T)};
      std::copy_n(own, 4, &facts[job * FACTS]);
      uniform &= !own[0] && !own[1] && weight == 1;
    }
  }

  void evaluate(Value* values) override {
    for (int first = 0; first < WIDTH; first += Lanes::WIDTH) {
      const Cost found = sweep(first / HALF);
      for (int lane = 0; lane < Lanes::WIDTH; ++lane)
        values[individual(first + lane)] = found[lane];
    }
  }

 private:
  static constexpr int FACTS = 16 / sizeof(T);
  const Model model;
  Buffer<T> memory;
  const Lanes lanes;
  Buffer<T> facts;      // (jobs, FACTS): release, origin, and the halves of the weight
  bool uniform = true;  // They are 0, 0 and 1 for every job.

  Cost sweep(int half) {
    const Kind kind = model.kind;
    const Time overdue = Time{} + T(model.overdue());
    const auto front = lanes.front(0);
    for (int k = 0; k < kind.machines; ++k) front.set(k, Time{});
    int job[Lanes::WIDTH], zeros[Lanes::WIDTH] = {}, after[Lanes::WIDTH], before[Lanes::WIDTH];
    std::fill_n(after, Lanes::WIDTH, model.after(jobs));
    Time own[FACTS] = {Time{}, Time{}, Time{} + 1};
    Cost cost{};
    for (int position = 0; position < jobs; ++position) {
      for (int lane = 0; lane < Lanes::WIDTH; lane += HALF)
        store(job + lane, jobs_at(half + lane / HALF, position));
      const auto times = lanes.gather(model, job, zeros, 0);
      auto setups = times;
      if (kind.has_setups) {
        for (int lane = 0; lane < Lanes::WIDTH; ++lane) before[lane] = model.before(job[lane]);
        setups = lanes.gather(model, after, before, 1);
        for (int lane = 0; lane < Lanes::WIDTH; ++lane) after[lane] = model.after(job[lane]);
      }
      if (!uniform)
        Lanes::transposed([&](int lane) INLINED { return &facts[job[lane] * FACTS]; }, own);
      const Time completion = append(kind, own[0], times, setups, front,
                                     [&](int k, Time left) INLINED { front.set(k, left); });
      Cost weight = Lanes::widen(own[2]);
      if constexpr (sizeof(T) == 4) weight = weight + Lanes::widen(own[3]) * (Value{1} << 32);
      cost =
          combine(kind, cost,
                  weight * Lanes::widen(unweighted_cost(kind, Time(completion + overdue), own[1])));
    }
    return cost;
  }
};
