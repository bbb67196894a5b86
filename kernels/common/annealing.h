// Simulated annealing on an order for each stage. The Python form, which describes the steps, is
// gpu_de/primitives/chains.py.
//
// A lane owns a candidate. All candidates of a step move the same job. So at each position, a lane
// has that job, its partner, or one of two neighbours among the rest, and none needs a gather.
#pragma once

#include "../common/chain.h"
#include "../common/move.h"
#include "../common/shops/parallel.h"

constexpr int CANDIDATES = 16, PERIOD = 6, NEAR = 4;

// A job goes beside `other` or swaps with it, at the stages from `first` to `last`.
template <class Int>
struct Candidate {
  int job;
  Int other, swaps, ahead, first, last;

  // places: where each job is in the stage's order.
  INLINE Moves<Int> at(int stage, const int* places) const {
    const Int from = Int{} + places[job], place = lookup(places, other);
    const Int after = place < from ? place + 1 : place, before = place > from ? place - 1 : place;
    const Int to = swaps != 0 ? place : ahead != 0 ? after : before;
    return {from, (first <= stage) & (stage <= last) ? to : from, swaps};
  }
};

template <class Lanes>
class Annealing {
  using Int = typename Lanes::Time;
  using Cost = typename Lanes::Cost;

 public:
  Chain chain;

  // The words of memory that it needs, which start as zeros.
  static INLINE long long room_for(int jobs, int stages) {
    return 1ll * Lanes::room(jobs) * (TABLES * Lanes::WIDTH + stages);
  }

  // orders: (2, stages, jobs), the current and the best.
  INLINE Annealing(const Model& model, ChainTerms terms, Chain chain, int* orders, int* room)
      : chain(chain),
        model(model),
        seed(terms.seed),
        exponential(terms.exponential),
        weights(terms.constants),
        orders(orders),
        room(room) {
    for (int stage = 0; stage < model.kind.machines; ++stage)
      Lanes::each(model.jobs, [&](int i) { places(stage)[order(stage)[i]] = i; });
  }

  INLINE void step() {
    const Dice<int> shared = dice(0);
    const int pivot = shared.below(STAGE, model.kind.machines),
              position = shared.below(POSITION, model.jobs);
    Value least_value = NO_VALUE, least_energy = NO_VALUE;
    int record = 0, chosen = 0;
    for (int done = 0; done < CANDIDATES; done += Lanes::WIDTH) {
      const Int number = lesser(Lanes::lanes() + done, Int{} + (CANDIDATES - 1));
      const Dice<Int> drawn = dice(number);
      release();
      const Scores scores = evaluate<true>(candidate(drawn, number, pivot, position));
      const Cost energy = scores.energy - allowance(drawn, number);
      Lanes::take_least(scores.value, Cost{}, [&](Value value, int lane, int) {
        record = value < least_value ? done + lane : record;
        least_value = lesser(least_value, value);
      });
      Lanes::take_least(energy, Cost{}, [&](Value found, int lane, int) {
        if (found >= least_energy) return;
        least_energy = found;
        chosen = done + lane;
        chain.value = Lanes::of_lane(scores.value, lane);
      });
    }
    const bool is_record = least_value < chain.best;
    if (is_record) {
      chosen = record;
      chain.value = least_value;
    }
    if (chosen > 0) make(candidate(dice(chosen), chosen, pivot, position));
    ++chain.step;
    if (is_record)
      keep();
    else if (chain.step % PERIOD == 0 && !model.kind.has_setups)
      justify();
  }

 private:
  enum Draw { STAGE, POSITION, SCOPE, SCALE, DISTANCE, DIRECTION, KIND, THRESHOLD };
  enum Table { READY, KEYS, TAGS, TABLES };  // Each is (jobs, lanes).
  struct Operation {
    Int job, arrival, time;

    template <class Mask>
    INLINE Operation where(Mask holds, const Operation& otherwise) const {
      return {holds ? job : otherwise.job, holds ? arrival : otherwise.arrival,
              holds ? time : otherwise.time};
    }
  };
  struct Scores {
    Cost value, energy;
  };

  const Model model;
  const Seed seed;
  const int* const exponential;
  const Value* const weights;
  int* const orders;
  int* const room;

  INLINE int* table(Table which) const {
    return room + which * Lanes::room(model.jobs) * Lanes::WIDTH;
  }
  // When each job has ended its latest operation, in each lane.
  INLINE Strided<Int> ready() const { return Lanes::by_lane(table(READY)); }
  INLINE int* order(int stage) const { return orders + stage * model.jobs; }
  INLINE int* places(int stage) const { return table(TABLES) + stage * model.jobs; }
  // The stage that jobs pass as their k-th.
  INLINE int passed(int k) const { return chain.mirrored ? model.kind.machines - 1 - k : k; }

  template <class Number>
  INLINE Dice<Number> dice(Number number) const {
    return Dice<Number>::of(seed, chain.run, chain.step, number + int(chain.member * CANDIDATES));
  }

  template <class Number>
  INLINE Candidate<Number> candidate(const Dice<Number>& drawn, Number number, int pivot,
                                     int position) const {
    const Number zero{}, jobs = zero + model.jobs, scope = drawn.below(SCOPE, 5);
    int bits = 0;
    while (model.jobs >> bits) ++bits;
    const Number reach = scope < 2 ? zero + NEAR : jobs >> drawn.below(SCALE, bits);
    const Number offset = (1 + drawn.below(DISTANCE, reach)) * (2 * drawn.below(DIRECTION, 2) - 1);
    const Number wanted = position + offset;
    const Number reflected = (wanted >= 0) & (wanted < jobs) ? wanted : position - offset;
    const Number target =
        number == 0 ? zero + position : lesser(greater(reflected, zero), Number(jobs - 1));
    return {order(pivot)[position],
            lookup(order(pivot), target),
            drawn.below(KIND, 3) > 0,
            target > position,
            scope == 0 ? zero + pivot : zero,
            scope == 1 ? zero + pivot : zero + (model.kind.machines - 1)};
  }

  // A change wins a tie with candidate 0, which changes nothing and gets no allowance.
  INLINE Cost allowance(const Dice<Int>& drawn, Int number) const {
    const Cost quantile = Lanes::widen(lookup(exponential, drawn.below(THRESHOLD, QUANTILES)));
    const Cost threshold = acceptance_threshold(quantile, chain.temperature);
    return (threshold + Value{1}) * Lanes::widen(lesser(number, Int(Int{} + 1)));
  }

  INLINE void make(const Candidate<int>& chosen) const {
    Lanes::each(model.kind.machines, [&](int stage) {
      int *const jobs = order(stage), *const place = places(stage);
      const Moves<int> move = chosen.at(stage, place);
      make_move(jobs, move.from, move.to, move.swaps);
      const int low = lesser(move.from, move.to), high = greater(move.from, move.to);
      place[jobs[low]] = low;
      for (int i = move.swaps ? high : low; i <= high; ++i) place[jobs[i]] = i;
    });
  }

  INLINE void release() const {
    for (int job = 0; job < model.jobs; ++job) ready()[job] = Int{} + model.release(job);
  }

  template <bool BEST_FIT>
  OUTLINE Scores evaluate(const Candidate<Int>& candidate) const {
    Cost ends{}, value{};
    NO_UNROLL
    for (int k = 0; k < model.kind.machines; ++k) ends = pass<BEST_FIT>(passed(k), candidate);
    if (model.kind.reversible) {
      value = Lanes::widen(latest_of(ready(), model.jobs));
    } else {
      for (int job = 0; job < model.jobs; ++job) {
        const Int after = unweighted_cost(model.kind, Int(ready()[job] + model.overdue()),
                                          Int(Int{} + model.origin(job)));
        value = combine(model.kind, value, Lanes::widen(after) * model.weight(job));
      }
    }
    const Value* const weight = weights + 2 * chain.mirrored;
    return {value, value * weight[0] + ends * weight[1]};
  }

  // Takes the jobs through one stage. Returns the sum of the times at which its machines end.
  template <bool BEST_FIT>
  OUTLINE Cost pass(int number, const Candidate<Int>& candidate) const {
    const Model own = model;  // Copies, which no store through a pointer can change.
    const Strided<Int> ends = ready();
    const int *const jobs = order(number), from = places(number)[candidate.job];
    const int* const times = own.times_at(number);
    const Moves<Int> moves = candidate.at(number, places(number));
    // The other jobs keep their order, and leave this position free. A swap fills it with the
    // partner, and puts the moved job in the partner's place.
    const Int gap = moves.swaps != 0 ? moves.from : moves.to;
    const auto operation = [&](unsigned job) INLINED {
      return Operation{Int{} + int(job), ends[job], Int{} + times[job]};
    };
    const Operation moved = operation(candidate.job);
    const Operation partner{candidate.other, Lanes::of_each_lane(ends, candidate.other),
                            lookup(times, candidate.other)};
    Int moved_end{}, partner_end{};
    Cost total{};
    Lanes::with_stage(own, number, [&](auto& stage) INLINED {
      int job_before = candidate.job;
      Operation before = moved;
      Int position{}, end_before{};
      // Fills a position with the next of the other jobs or, past the gap, with the one before it.
      const auto take = [&](int job, bool is_from) INLINED {
        const Operation next = operation(job);
        Operation taken = before.where(position > gap, next);
        if (is_from) taken = partner.where(moves.swaps != 0, taken);
        taken = moved.where(position == moves.to, taken);
        const Int end = stage.take(taken.job, taken.arrival, taken.time, BEST_FIT);
        ends[job_before] = position > gap ? end : end_before;
        moved_end = position == moves.to ? end : moved_end;
        job_before = job;
        before = next;
        end_before = end;
        position += 1;
      };
      const int last = own.jobs - 1;
      for (int i = 0; i < from; ++i) take(jobs[i], false);
      take(jobs[lesser(from + 1, last)], true);
      partner_end = end_before;
      for (int i = from + 1; i <= last; ++i) take(jobs[lesser(i + 1, last)], false);
      stage.each_machine([&](Int left) INLINED { total = total + Lanes::widen(left); });
    });
    const auto swapped = (moves.swaps != 0) & (moves.to != from);
    Lanes::set_each_lane(ends, swapped ? partner.job : moved.job, partner_end);
    ends[candidate.job] = moved_end;
    return total;
  }

  static INLINE Candidate<Int> no_move() { return {0, Int{}, Int{}, Int{}, Int{}, Int{}}; }

  // Orders each stage by start or, to turn around, by end from the last. A lane sorts a stage.
  OUTLINE void sort(bool turn) {
    const int jobs = model.jobs, stages = model.kind.machines;
    int *const keys = table(KEYS), *const tags = table(TAGS);
    for (int first = 0; first < stages; first += Lanes::WIDTH) {
      const int count = lesser(Lanes::WIDTH, stages - first);
      for (int lane = 0; lane < count; ++lane) {
        const int stage = passed(first + lane);
        pass<true>(stage, no_move());
        const int latest = Lanes::any_lane(latest_of(ready(), jobs));
        Lanes::each(jobs, [&](int i) {
          const int job = order(stage)[turn ? jobs - 1 - i : i];
          const int end = Lanes::any_lane(ready()[job]);
          const int start = end - greater(model.times_at(stage)[job], 0);
          keys[i * Lanes::WIDTH + lane] = turn ? latest - end : start;
          tags[i * Lanes::WIDTH + lane] = tag_of(i, job);
        });
      }
      Lanes::sort(Lanes::by_lane(keys), Lanes::by_lane(tags), jobs, jobs);
      Lanes::each(count, [&](int lane) {
        int *const sorted = order(passed(first + lane)), *const place =
                                                             places(passed(first + lane));
        for (int i = 0; i < jobs; ++i) {
          sorted[i] = job_of(tags[i * Lanes::WIDTH + lane]);
          place[sorted[i]] = i;
        }
      });
    }
    chain.mirrored ^= turn;
  }

  INLINE void justify() {
    release();
    sort(true);
    if (model.kind.reversible) return;
    const Int latest = latest_of(ready(), model.jobs);
    for (int job = 0; job < model.jobs; ++job) ready()[job] = latest - ready()[job];
    sort(true);
  }

  INLINE void keep() {
    if (!model.kind.has_setups) {
      release();
      sort(chain.mirrored);
    }
    const int cells = model.kind.machines * model.jobs;
    Lanes::each(cells, [&](int i) { orders[cells + i] = orders[i]; });
    release();
    chain.best = Lanes::of_lane(evaluate<false>(no_move()).value, 0);
  }
};
