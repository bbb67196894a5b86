// The values of WIDTH sequences on a problem that appends, a lane each.
//
// Each position's times and setups reach the lanes by a gather, and the ready times stay in the
// cache. Where only the objective departs from the classic makespan, its strips find the completion
// times.
#pragma once

#include "../cpu/makespans.h"
#include "../cpu/pack.h"

template <class T>
class GeneralEvaluator final : public MakespanEvaluator {
  using Lanes = Pack<T>;
  using Time = typename Lanes::Time;
  using Cost = typename Lanes::Cost;

 public:
  SELDOM GeneralEvaluator(const Model& model, Rows rows)
      : MakespanEvaluator(model.rows(), model.jobs,
                          has_strips(model.kind) ? model.kind.machines : 0, NARROW),
        model(model),
        lanes(rows, model.kind.machines, STRIDE, memory),
        facts((model.kind.early ? 2 : 1) * model.kind.objectives * jobs * FACTS),
        ends(jobs * Lanes::WIDTH),
        offsets(jobs * STEP),
        windows(model.kind.machines) {
    for (int k = 0; k < model.kind.objectives; ++k)
      for (int job = 0; job < jobs; ++job) {
        const auto note = [&](int table, Value weight) {
          const Value high = weight >> 8 * sizeof(T);
          const Value own[] = {model.origin(job, k), model.release(job), weight, high};
          std::copy_n(own, 4, &facts[(table * jobs + job) * FACTS]);
        };
        note(k, model.weight(job, k));
        if (model.kind.early) note(model.kind.objectives + k, model.early_weight(job, k));
        dated[k] |= model.origin(job, k) != 0;
        weighted[k] |= model.weight(job, k) != 1;
      }
  }

  void evaluate(Value* values) override {
    const int objectives = model.kind.objectives;
    for (int first = 0; first < WIDTH; first += Lanes::WIDTH) {
      const int half = first / HALF;
      if (has_strips(model.kind))
        complete_in_strips(half);
      else
        complete(half);
      for (int k = 0; k < objectives; ++k) {
        Cost found = weighted[k] ? total<true, true>(half, k)
                     : dated[k]  ? total<true, false>(half, k)
                                 : total<false, false>(half, k);
        if (model.kind.alone(k).early) found = found + total<true, true, true>(half, k);
        for (int lane = 0; lane < Lanes::WIDTH; ++lane)
          values[individual(first + lane) * objectives + k] = found[lane];
      }
    }
  }

 private:
  enum Fact { ORIGIN, RELEASE, WEIGHT_LOW, WEIGHT_HIGH };
  static constexpr bool NARROW = sizeof(T) == 2;
  static constexpr int FACTS = 16 / sizeof(T), STRIDE = 3 * Lanes::WIDTH, STEP = 2 * Lanes::WIDTH;
  const Model model;
  Buffer<T> memory;
  const Lanes lanes;
  Buffer<T> facts;           // (objectives, jobs, FACTS), by Fact. Then the same for earliness.
  Buffer<T> ends;            // (jobs, a vector): when each position is complete
  Buffer<unsigned> offsets;  // (jobs, STEP): where each lane's times start, and then its setups
  std::vector<const int*> windows;  // The first of each machine's that some lane has not passed.
  bool dated[MOST_OBJECTIVES] = {}, weighted[MOST_OBJECTIVES] = {};

  static bool has_strips(const Kind& kind) {
    return kind.flow == PLAIN && !kind.has_setups && !kind.has_release && !kind.has_availability;
  }

  void complete_in_strips(int half) {
    if (NARROW)
      complete_narrow();
    else
      complete_wide(half);
    for (int position = 0, count = jobs; position < count; ++position) {
      const Longs found = (Longs)completions(position);
      store(&ends[position * Lanes::WIDTH],
            (Time)(NARROW ? by_half(found, std::make_index_sequence<2 * BLOCKS>{}) : found));
    }
  }

  // From the order of the individuals to that of `words`.
  template <size_t... PIECE>
  static INLINE Longs by_half(Longs pieces, std::index_sequence<PIECE...>) {
    return SHUFFLE(Longs, pieces, pieces, (PIECE % BLOCKS * 2 + PIECE / BLOCKS)...);
  }

  void complete(int half) {
    const Kind kind = model.kind;
    const int count = jobs, row_bytes = kind.machines * lanes.rows.cell_bytes;
    find_rows(half, row_bytes);
    const Lanes own_lanes = lanes;  // A copy, which no store through a pointer can change.
    const auto ready = own_lanes.ready(0, STRIDE);
    for (int k = 0; k < kind.machines; ++k) {
      ready.set(k, Time{} + T(model.available(k)));
      windows[k] = model.downtime()(k);
    }
    const auto next_window = [&](int k) INLINED -> const int*& { return windows[k]; };
    for (int position = 0; position < count; ++position) {
      const unsigned* const rows = &offsets[position * STEP];
      const auto times = own_lanes.gather(rows, row_bytes, 0, STRIDE);
      if (kind.has_setups) own_lanes.gather(rows + Lanes::WIDTH, row_bytes, 1, STRIDE);
      const auto setups = Lanes::column(times.first + Lanes::WIDTH, STRIDE);
      Time own[FACTS] = {};
      if (kind.has_release) gather_facts(half, position, 0, own);
      store(&ends[position * Lanes::WIDTH],
            append(kind, own[RELEASE], times, setups, ready, next_window,
                   [&](int k, Time left) INLINED { ready.set(k, left); }));
    }
  }

  // With EARLY, it is the total of the costs of earliness alone.
  template <bool DATED, bool WEIGHTED, bool EARLY = false>
  Cost total(int half, int objective) const {
    const Kind kind = model.kind.alone(objective);
    const Time overdue = Time{} + T(model.overdue(objective));
    const bool keeps_order = kind.flow == PLAIN || kind.flow == BLOCKING || kind.flow == NO_WAIT ||
                             kind.flow == NO_IDLE_GAPS;
    const bool last_is_largest = !DATED && !kind.summed && kind.regular && keeps_order;
    Cost sum{};
    for (int position = last_is_largest ? jobs - 1 : 0; position < jobs; ++position) {
      Time own[FACTS] = {};
      if (DATED) gather_facts(half, position, EARLY ? kind.objectives + objective : objective, own);
      const Time completion = load(&ends[position * Lanes::WIDTH]) + overdue;
      Cost cost = Lanes::widen(EARLY ? earliness(completion, own[ORIGIN])
                                     : unweighted_cost(kind, completion, own[ORIGIN]));
      if constexpr (WEIGHTED && NARROW) cost = cost * Lanes::widen(own[WEIGHT_LOW]);
      if constexpr (WEIGHTED && !NARROW)
        cost = cost *
               (Lanes::widen(own[WEIGHT_LOW]) + Lanes::widen(own[WEIGHT_HIGH]) * (Value{1} << 32));
      sum = combine(kind, sum, cost);
    }
    return sum;
  }

  INLINE void gather_facts(int half, int position, int objective, Time* own) const {
    const T* const table = &facts[objective * jobs * FACTS];
    const int* const order = &words[(half * padded + position) * HALF];
    const int* const other = opaque(order + padded * HALF);
    const auto address = [&](int lane) INLINED {
      return table + FACTS / 2 * twice_job((lane < HALF ? order : other) + lane % HALF);
    };
    Lanes::transposed(address, own);
  }

  void find_rows(int half, int row_bytes) {
    const Model own = model;
    unsigned* const rows = offsets.data();
    for (int lane = 0; lane < Lanes::WIDTH; lane += HALF)
      for (int position = 0; position < own.jobs; ++position)
        store(rows + position * STEP + lane,
              as_unsigned(jobs_at(half + lane / HALF, position) * row_bytes));
    for (int first = 0; first < Lanes::WIDTH && own.kind.has_setups; first += HALF) {
      const int* const orders = &words[(half + first / HALF) * padded * HALF];
      int after[HALF];  // Of each lane's previous job.
      std::fill_n(after, HALF, own.after(own.jobs));
      for (int position = 0; position < own.jobs; ++position) {
        unsigned* const setups = rows + position * STEP + Lanes::WIDTH + first;
        UNROLL
        for (int lane = 0; lane < HALF; ++lane) {
          const int job = opaque(twice_job(orders + position * HALF + lane) / 2);
          setups[lane] = (after[lane] + own.before(job)) * row_bytes;
          after[lane] = own.after(job);
        }
      }
    }
  }
};
