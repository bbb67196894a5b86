// Simulated annealing that takes jobs off parallel machines, and puts each operation back where it
// fits best. The Python form, which describes the steps, is gpu_de/primitives/reinsertions.py.
//
// One thread owns a chain: each pass of an attempt follows on the last.
#pragma once

#include "../common/chain.h"
#include "../common/model.h"

class Reinsertions {
 public:
  Chain chain;

  // The words of memory that it needs. They are even in number.
  static INLINE long long room_for(const Model& model) {
    const int stages = model.kind.machines;
    return 6ll * (stages + 1) * model.jobs + 10 * model.first_unit(stages) + 6 * stages;
  }

  // rows: (2, 2 * stages, jobs), the current solution and the best.
  INLINE Reinsertions(const Model& model, ChainTerms terms, Chain chain, int* rows, Room room)
      : chain(chain),
        model(model),
        terms(terms),
        jobs(model.jobs),
        stages(model.kind.machines),
        machines(model.first_unit(stages)),
        orders(rows),
        units(rows + stages * jobs),
        tails(room.take<Value>((stages + 1) * jobs)),
        exit_tails(room.take<Value>(machines)),
        machine_tails(room.take<Value>(machines)),
        heads(room.take((stages + 1) * jobs)),
        starts(room.take(stages * jobs)),
        places(room.take(stages * jobs)),
        window(room.take(stages * jobs)),
        entries(room.take<Latest>(machines)),
        latest(room.take<Latest>(machines)),
        exit_jobs(room.take(machines)),
        noises(room.take(machines)),
        spans(room.take<Span>(stages)),
        old_units(room.take(MOST_REMOVED * stages)) {
    for (int job = 0; job < jobs; ++job) {
      heads[job] = model.release(job);
      tails[stages * jobs + job] = -origin(job);
    }
    survey();
  }

  INLINE void advance(int steps) {
    NO_UNROLL
    for (; steps > 0; --steps) {
      const int size = open_window();
      load();
      Value energy = forward().energy;
      NO_UNROLL
      for (int number = 1; number <= (4 * jobs + 400) / size; ++number)
        if (attempt(dice(number), size == jobs, energy)) break;
      ++chain.step;
      survey();
    }
  }

 private:
  enum Draw { STAGE, POSITION, COUNT, WILD, NOISE, THRESHOLD, OF_JOBS };
  enum JobDraw { NEIGHBOUR, MODEL_JOB, AIM_SCALE, AIM, TIGHTENING_SCALE, TIGHTENING, JOB_DRAWS };
  enum Constant { VALUE_WEIGHT, MEAN_TIME, BY_PATH };
  static constexpr int MOST_REMOVED = 3, NEAR = 12, SMALLEST_WINDOW = 20, DELAY_WEIGHT = 32,
                       FAR = 1 << 29;
  static constexpr Value NO_TAIL = -(1ll << 40);

  struct Latest {
    int job, end;
  };
  struct Span {
    int first, end, count;  // The window's part of an order, and how many jobs it holds now.
  };
  struct Outcome {
    Value value, energy;
  };

  const Model model;
  const ChainTerms terms;
  const int jobs, stages, machines;
  int *const orders, *const units;
  Value* const tails;  // (stages + 1, jobs): from a job's start at a stage to the value.
  Value *const exit_tails, *const machine_tails;
  int* const heads;  // (stages + 1, jobs): when a job arrives at a stage.
  int *const starts, *const places, *const window;
  Latest *const entries, *const latest;  // On each machine: before the window, and so far.
  int *const exit_jobs, *const noises;
  Span* const spans;
  int* const old_units;

  INLINE bool by_path() const { return terms.constants[BY_PATH]; }
  INLINE int origin(int job) const { return model.origin(job) - model.overdue(); }
  INLINE Dice<int> dice(int number) const {
    return Dice<int>::of(terms.seed, chain.run, chain.step, int(chain.member << 16) + number);
  }
  INLINE bool is_inside(int stage, int job) const {
    const int place = places[stage * jobs + job];
    return spans[stage].first <= place && place < spans[stage].end;
  }

  // Returns the setup of a job on a machine whose latest job is `previous`.
  static INLINE int setup_on(const Model& model, const StageTables& at, int unit, int previous,
                             int job) {
    if (model.kind.has_availability && model.kind.has_setups && previous == model.jobs)
      return at.setup_in(model.after_start(unit), job);
    return at.setup(previous, job);
  }

  // Returns when an operation ends on a machine that is `left` at this time.
  static INLINE Value end_on(const Model& model, int stage, int unit, int left, int setup,
                             Value arrival, int time) {
    if (!model.kind.has_downtime) return greater(arrival, Value(left) + setup) + time;
    const int* window = model.downtime(unit)(stage);
    return operate<Value>(window, left, setup, arrival, time).end;
  }

  INLINE void load() const {
    NO_UNROLL
    for (int stage = 0; stage < stages; ++stage) {
      const Span span = spans[stage];
      spans[stage].count = span.end - span.first;
      for (int i = span.first; i < span.end; ++i)
        window[stage * jobs + i - span.first] = orders[stage * jobs + i];
    }
  }

  // Sorts each order by start, and keeps a solution that beats the best.
  INLINE void survey() {
    NO_UNROLL
    for (int stage = 0; stage < stages; ++stage) {
      spans[stage] = {0, jobs, jobs};
      for (int unit = 0; unit < model.machine_data(stage); ++unit)
        entries[model.first_unit(stage) + unit] = {jobs, model.available(stage, unit)};
    }
    for (int machine = 0; machine < machines; ++machine) {
      exit_jobs[machine] = jobs;
      exit_tails[machine] = NO_TAIL;
    }
    load();
    chain.value = greater<Value>(forward().value, 0);
    store();
    for (int row = 0; row < stages * jobs; row += jobs) {
      int* const order = orders + row;
      for (int next = 1; next < jobs; ++next) {
        const int job = order[next], start = starts[row + job];
        int i = next;
        for (; i > 0 && starts[row + order[i - 1]] > start; --i) order[i] = order[i - 1];
        order[i] = job;
      }
      for (int i = 0; i < jobs; ++i) places[row + order[i]] = i;
    }
    if (chain.value >= chain.best) return;
    chain.best = chain.value;
    for (int i = 0; i < 2 * stages * jobs; ++i) orders[2 * stages * jobs + i] = orders[i];
  }

  // Makes the window's jobs those of the orders.
  INLINE void store() const {
    NO_UNROLL
    for (int stage = 0, row = 0; stage < stages; ++stage, row += jobs) {
      const StageTables at = model.stage_tables(stage);
      for (int i = 0; i < spans[stage].count; ++i) {
        const int job = orders[row + spans[stage].first + i] = window[row + i];
        starts[row + job] = heads[row + jobs + job] - greater(at.time(job, units[row + job]), 0);
      }
    }
  }

  // Returns the shortest start of an order that holds the first `count` jobs of the next order.
  INLINE int cut(int stage, int count) const {
    int length = count;
    for (int i = 0; i < count; ++i)
      length = greater(length, 1 + places[stage * jobs + orders[(stage + 1) * jobs + i]]);
    return length;
  }

  // Draws a window, and sums up the schedule before and after it. Returns its size.
  INLINE int open_window() const {
    const Dice<int> drawn = dice(0);
    int size = by_path() ? SMALLEST_WINDOW : jobs;
    for (int draw = OF_JOBS; size < jobs && drawn.below(draw, 3) == 0; ++draw) size *= 2;
    if (size >= jobs) return jobs;
    const int from = lesser(greater(drawn.below(POSITION, jobs + size) - size, 0), jobs - size);
    const auto each_cut = [&](int count, auto work) INLINED {
      NO_UNROLL
      for (int stage = stages - 1; stage >= 0; --stage) {
        if (stage < stages - 1) count = cut(stage, count);
        work(spans[stage], count);
      }
    };
    each_cut(from + size, [&](Span& span, int count) { span = {count, jobs, 0}; });
    load();
    backward();
    for (int machine = 0; machine < machines; ++machine) {
      exit_jobs[machine] = latest[machine].job;
      exit_tails[machine] = machine_tails[machine];
    }
    each_cut(from, [&](Span& span, int count) { span = {count, span.first, 0}; });
    NO_UNROLL
    for (int stage = 0, row = 0; stage < stages; ++stage, row += jobs) {
      const StageTables at = model.stage_tables(stage);
      for (int i = 0; i < spans[stage].first; ++i) {
        const int job = orders[row + i], unit = units[row + job];
        if (at.time(job, unit) >= 0) entries[at.first + unit] = {job, heads[row + jobs + job]};
      }
    }
    return size;
  }

  // Finds the heads of the window's jobs.
  INLINE Outcome forward() const {
    return model.kind.has_availability ? pass_forward<false>() : pass_forward<true>();
  }

  // IS_FREE is a constant, because a test for each operation would slow a line that is free.
  template <bool IS_FREE>
  OUTLINE Outcome pass_forward() const {
    Model own = model;  // Copies, which no store through a pointer can change.
    if (IS_FREE) own.kind.has_availability = own.kind.has_downtime = false;
    const int count = jobs;
    Value path = NO_TAIL, effort = 0;
    NO_UNROLL
    for (int stage = 0, row = 0; stage < stages; ++stage, row += count) {
      const StageTables at = own.stage_tables(stage);
      Latest* const on = latest + at.first;
      const bool is_last = stage == stages - 1;
      const int leaving = is_last ? 0 : spans[stage + 1].end, size = spans[stage].count;
      for (int unit = 0; unit < at.units; ++unit) on[unit] = entries[at.first + unit];
      for (int i = 0; i < size; ++i) {
        const int job = window[row + i], unit = units[row + job], time = at.time(job, unit);
        int end = heads[row + job];
        if (time >= 0) {
          const int setup = setup_on(own, at, unit, on[unit].job, job);
          end = end_on(own, stage, unit, on[unit].end, setup, end, time);
          on[unit] = {job, end};
          effort += setup + time;
        }
        heads[row + count + job] = end;
        if (is_last || (leaving < count && places[row + count + job] >= leaving))
          path = greater(path, end + tails[row + count + job]);
      }
      for (int unit = 0; unit < at.units; ++unit) {
        const Value setup = setup_on(own, at, unit, on[unit].job, exit_jobs[at.first + unit]);
        path = greater(path, on[unit].end + setup + exit_tails[at.first + unit]);
        effort += on[unit].end + 2 * setup;
      }
    }
    const Value value = by_path() ? path : total_cost();
    return {value, value * terms.constants[VALUE_WEIGHT] + effort};
  }

  INLINE Value total_cost() const {
    Value total = 0;
    for (int i = 0; i < spans[stages - 1].count; ++i) {
      const int job = window[(stages - 1) * jobs + i];
      total = combine(model.kind, total, model.cost(job, heads[stages * jobs + job]));
    }
    return total;
  }

  // Returns the tail of a job that is complete at this time, where the value is no longest path.
  INLINE Value tail_of(int job, int completion) const {
    if (model.kind.counted && completion > origin(job)) return NO_TAIL;
    return -greater(origin(job), completion);
  }

  // Finds the tails of the window's jobs.
  OUTLINE void backward() const {
    const Model own = model;
    const int count = jobs;
    for (int i = 0; i < spans[stages - 1].count && !by_path(); ++i) {
      const int job = window[(stages - 1) * count + i];
      tails[stages * count + job] = tail_of(job, heads[stages * count + job]);
    }
    NO_UNROLL
    for (int stage = stages - 1, row = stage * count; stage >= 0; --stage, row -= count) {
      const StageTables at = own.stage_tables(stage);
      for (int machine = at.first; machine < at.first + at.units; ++machine) {
        latest[machine].job = exit_jobs[machine];
        machine_tails[machine] = exit_tails[machine];
      }
      for (int i = spans[stage].count - 1; i >= 0; --i) {
        const int job = window[row + i], unit = units[row + job], time = at.time(job, unit);
        Value tail = tails[row + count + job];
        if (time >= 0) {
          const int machine = at.first + unit;
          tail = greater(tail, machine_tails[machine] + at.setup(job, latest[machine].job)) + time;
          machine_tails[machine] = tail;
          latest[machine].job = job;
        }
        tails[row + job] = tail;
      }
    }
  }

  // Returns whether it has found a solution that beats the best.
  INLINE bool attempt(const Dice<int>& drawn, bool is_whole, Value& energy) const {
    load();
    const int pivot = drawn.below(STAGE, stages), size = spans[pivot].count;
    if (!size) return false;
    const int position = drawn.below(POSITION, size), count = 1 + drawn.below(COUNT, MOST_REMOVED);
    const auto job_of = [&](int k) INLINED {
      const int offset = drawn.below(OF_JOBS + k * JOB_DRAWS + NEIGHBOUR, 2 * NEAR + 1) - NEAR;
      const int place = ((position + (k ? offset : 0)) % size + size) % size;
      return orders[pivot * jobs + spans[pivot].first + place];
    };
    const int first = job_of(0), second = count > 1 ? job_of(1) : first;
    const int third = count > 2 ? job_of(2) : first;
    const auto removed = [&](int k) INLINED { return k == 0 ? first : k == 1 ? second : third; };
    NO_UNROLL
    for (int stage = 0, row = 0; stage < stages; ++stage, row += jobs) {
      int kept = 0;
      for (int i = 0, end = spans[stage].count; i < end; ++i) {
        const int job = window[row + kept] = window[row + i];
        kept += (job != first) & (job != second) & (job != third);
      }
      spans[stage].count = kept;
      for (int k = 0; k < count; ++k) old_units[k * stages + stage] = units[row + removed(k)];
    }
    NO_UNROLL
    for (int k = 0; k < count; ++k) {
      if (k > 0 && (removed(k) == first || removed(k) == removed(k - 1))) continue;
      const Value value = forward().value;
      backward();
      const int model_job = removed(drawn.below(OF_JOBS + k * JOB_DRAWS + MODEL_JOB, count));
      insert(drawn, k, removed(k), model_job, by_path() ? value : 0);
    }
    const Outcome found = forward();
    const bool is_record = is_whole && greater<Value>(found.value, 0) < chain.best;
    if (is_record || found.energy - energy <= terms.threshold(chain, drawn, THRESHOLD)) {
      energy = found.energy;
      store();
      return is_record;
    }
    NO_UNROLL
    for (int stage = 0; stage < stages; ++stage)
      for (int k = 0; k < count; ++k)
        units[stage * jobs + removed(k)] = old_units[k * stages + stage];
    return false;
  }

  // Puts each operation of a job back in turn. `limit` is the longest path that delays nothing.
  OUTLINE void insert(const Dice<int>& drawn, int number, int job, int model_job,
                      Value limit) const {
    const Model own = model;
    const int draws = OF_JOBS + number * JOB_DRAWS, mean_time = terms.constants[MEAN_TIME];
    const int scale = drawn.below(draws + AIM_SCALE, by_path() ? 3 : 4);
    const int reach =
        scale < 3 ? 8 * mean_time >> 2 * scale : lesser<Value>(1ll * mean_time * jobs / 2, FAR);
    const int tightening = 2 * mean_time >> drawn.below(draws + TIGHTENING_SCALE, 4);
    const int noise = 4 * mean_time >> drawn.below(NOISE, 3);
    const bool is_wild = drawn.below(WILD, 2 + jobs * jobs / 4) == 0;
    limit -= drawn.below(draws + TIGHTENING, 1 + tightening);
    int first = 0;
    while (!is_inside(first, job)) ++first;
    Value rest = 0;
    int end = first;
    for (; end < stages && is_inside(end, job); ++end) rest += greater(own.times_at(end)[job], 0);
    const int old_end =
        starts[(stages - 1) * jobs + job] + greater(own.times_at(stages - 1)[job], 0);
    rest += by_path() ? tails[end * jobs + job] : tail_of(job, old_end);
    const Value aim =
        Value(starts[first * jobs + model_job]) - reach + drawn.below(draws + AIM, 2 * reach + 1);
    Value arrival = heads[first * jobs + job];
    unsigned draw = (1 + number) << 24;
    NO_UNROLL
    for (int stage = first, row = first * jobs; stage < end; ++stage, row += jobs) {
      const StageTables at = own.stage_tables(stage);
      Latest* const on = latest + at.first;
      const int size = spans[stage].count++;
      Value least = NO_VALUE, chosen_end = arrival;
      int chosen_place = size, chosen_unit = 0;
      const auto consider = [&](int place, int unit, int next, Value tail) INLINED {
        const int time = at.time(job, unit);
        if (time < 0) return;
        const Value before = setup_on(own, at, unit, on[unit].job, job),
                    after = at.setup(job, next);
        const Value start = end_on(own, stage, unit, on[unit].end, before, arrival, time) - time;
        const Value delay = greater<Value>(start + time + greater(rest, after + tail) - limit, 0);
        const Value added = before + time + after - setup_on(own, at, unit, on[unit].job, next);
        const Value wait = stage == first ? greater(start - aim, aim - start) : start;
        Value score = wait + time + DELAY_WEIGHT * delay + added + noises[unit];
        if (is_wild) score = drawn.word(draw++);
        if (score >= least) return;
        least = score;
        chosen_end = start + time;
        chosen_place = place;
        chosen_unit = unit;
      };
      rest -= greater(own.times_at(stage)[job], 0);
      for (int unit = 0; unit < at.units; ++unit) {
        on[unit] = entries[at.first + unit];
        noises[unit] = drawn.below(draw++, 1 + noise);
      }
      for (int i = 0; i < size; ++i) {
        const int next = window[row + i], unit = units[row + next];
        if (at.time(next, unit) < 0) continue;
        consider(i, unit, next, tails[row + next]);
        on[unit] = {next, heads[row + jobs + next]};
      }
      for (int unit = 0; unit < at.units; ++unit)
        consider(size, unit, exit_jobs[at.first + unit], exit_tails[at.first + unit]);
      for (int i = size; i > chosen_place; --i) window[row + i] = window[row + i - 1];
      window[row + chosen_place] = job;
      units[row + job] = chosen_unit;
      arrival = chosen_end;
    }
  }
};
