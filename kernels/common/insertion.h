// Insertions and swaps on a problem that appends. The Python form is gpu_de/primitives/moves.py.
//
// The lanes take neighbouring jobs, and all move theirs by the same distance. So they pass
// neighbouring positions in step, and only a setup between two new neighbours is a gather. A lane
// starts from the head before its move, and ends in one of two ways:
//   - A reversible problem joins the tail that follows, as in Taillard's acceleration.
//   - Any other goes on to the end or, if it is regular, until a bound shows that it cannot win.
//
// `Lanes` is the target's own: cpu/pack.h or cuda/warp.cuh.
#pragma once

#include "../common/greedy.h"
#include "../common/join.h"
#include "../common/positions.h"

template <class Lanes>
class Insertion : public Positions<Lanes> {
  using Base = Positions<Lanes>;
  using Time = typename Lanes::Time;
  using Cost = typename Lanes::Cost;
  using Column = typename Lanes::Column;
  using Base::count;
  using Base::model;

 public:
  using Base::Base;
  static constexpr bool PAUSES = true;

  // It never pauses, since it has only as many candidates as one job of a window has.
  template <class Timer>
  INLINE void insert_next(bool by_idle, Value* values, Scan&, Timer& timer) {
    timer.charge(1ll * count * candidate_cells());
    this->update(count, 0);
    this->fill_spare(this->sequence[count]);
    for (int at = 0; at <= count; at += Lanes::WIDTH) {
      ReadyTimes ready = this->new_ready_times(0);
      Cost cost = begin(ready, at);
      pass(ready, cost, at - 1, this->spare(), 1);
      const Cost bar = Lanes::all(Lanes::NO_COST);
      Lanes::store(this->sums(FOUND) + at, finish(ready, cost, this->spare(), at, bar));
    }
    if (values) Lanes::each(count + 1, [&](int at) { values[at] = this->sums(FOUND)[at]; });
    this->insert_where_found_least(by_idle);
  }

  // Of equal moves the first wins: by job, then forward, backward and swaps, each by distance.
  // scan.done is the offset of a job in the window, and below it how many moves that job has tried.
  template <class Timer>
  INLINE void find_best_move(int first, int size, int reach, int swap_reach, Scan& scan,
                             Timer& timer) {
    const int end = first + size;
    this->update(end, first);
    int from = first + (scan.done >> 16), tried = scan.done & 0xFFFF;
    do {
      const int ahead = count - 1 - from, behind = lesser(from + Lanes::WIDTH, end) - 1;
      const Distances limits{lesser(reach, ahead), lesser(reach, behind),
                             lesser(swap_reach, ahead)};
      const int all = limits.forward + limits.backward + limits.swaps;
      const int portion = model.kind.reversible ? all : 1 + PORTION_CELLS / candidate_cells();
      const int last = lesser(tried + portion, all);
      try_moves(from, end, limits, tried, last, scan.best);
      timer.charge(1ll * (last - tried) * Lanes::WIDTH * candidate_cells());
      if (last == all) from += Lanes::WIDTH;
      tried = last == all ? 0 : last;
    } while (from < end && !timer.is_up());
    scan.done = from < end ? (from - first) << 16 | tried : 0;
  }

 private:
  using ReadyTimes = typename Lanes::ReadyTimes;
  // Jobs. A vector ends only with its slowest lane, so frequent bounds would not pay.
  static constexpr int BETWEEN_BOUNDS = 8;
  static constexpr int PORTION_CELLS = 1 << 20;  // Of a lane, between two looks at the timer.

  struct Distances {
    int forward, backward, swaps;
  };

  // Each lane's best move so far.
  struct Best {
    Cost position;
    int count;
    Cost value, code;  // The code is twice the distance, and 1 more for a swap.

    // What a move must be below to win. Nothing is, for a lane whose move leaves the sequence.
    INLINE Cost bar(int distance) const {
      const Cost none = Lanes::all(-Lanes::NO_COST);
      const Cost inside = if_less(position, Lanes::all(count - greater(distance, 0)), value, none);
      return if_less(position, Lanes::all(-distance), none, inside);
    }
    INLINE void offer(Cost found, int distance, bool swaps) {
      if (any_less(found, value)) keep(found, distance, swaps);
    }
    OUTLINE void keep(const Cost& found, int distance, bool swaps) {
      const Cost to_beat = bar(distance);
      code = if_less(found, to_beat, Lanes::all(2 * distance + swaps), code);
      value = if_less(found, to_beat, found, value);
    }
  };

  // The most job-machine cells that one candidate takes.
  INLINE int candidate_cells() const {
    return model.kind.machines * (model.kind.reversible ? 1 : count);
  }

  // Each lane's moves after number `tried`, up to number `last`. They go forward, backward and
  // then swap. A reversible problem tries all at once. Lanes from `end` on hold no job.
  INLINE void try_moves(int from, int end, Distances limits, int tried, int last, Move& move) {
    const Cost own = Lanes::numbers() + Lanes::all(from), so_far = Lanes::all(move.value);
    const Cost position = if_less(own, Lanes::all(end), own, Lanes::all(count));
    // An earlier job also wins with an equal value.
    const Cost bar = if_less(position, Lanes::all(move.from), so_far + Lanes::all(1), so_far);
    Best best{position, count, bar, Lanes::all(0)};
    const int insertions = limits.forward + limits.backward;
    if (model.kind.reversible) {
      scan<+1>(from, limits.forward, best);
      scan<-1>(from, limits.backward, best);
    } else {
      move_forward(from, tried + 1, lesser(last, limits.forward), best);
      move_backward(from, greater(tried - limits.forward, 0) + 1,
                    lesser(last - limits.forward, limits.backward), best);
    }
    swap(from, greater(tried - insertions, 1) + 1, last - insertions, best);
    Lanes::take_least(best.value, best.code, [&](Value value, int lane, int code) {
      if (value < move.value + (from + lane < move.from))
        move = {value, from + lane, from + lane + (code >> 1), bool(code & 1)};
    });
  }

  INLINE void move_forward(int from, int nearest, int farthest, Best& best) {
    ReadyTimes without = this->new_ready_times(0), ready = this->new_ready_times(1);
    Cost cost_without = begin(without, from);
    for (int distance = 1; distance <= farthest && nearest <= farthest; ++distance) {
      const int to = from + distance;
      pass(without, cost_without, distance == 1 ? from - 1 : to - 1, to, 1);
      if (distance < nearest) continue;
      Cost cost = cost_without;
      assign(ready, without);
      pass(ready, cost, to, from, 1);
      best.offer(finish(ready, cost, from, to + 1, best.bar(distance)), distance, false);
    }
  }

  INLINE void move_backward(int from, int nearest, int farthest, Best& best) {
    for (int distance = nearest; distance <= farthest; ++distance) {
      const int to = from - distance;
      ReadyTimes ready = this->new_ready_times(0);
      Cost cost = begin(ready, to);
      pass(ready, cost, to - 1, from, 1);
      pass(ready, cost, from, to, distance);
      best.offer(finish(ready, cost, from - 1, from + 1, best.bar(-distance)), -distance, false);
    }
  }

  // Swapping two neighbours is an insertion, so the distances start at 2.
  INLINE void swap(int from, int nearest, int farthest, Best& best) {
    for (int distance = nearest; distance <= farthest; ++distance) {
      const int to = from + distance;
      ReadyTimes ready = this->new_ready_times(0);
      Cost cost = begin(ready, from);
      pass(ready, cost, from - 1, to, 1);
      pass(ready, cost, to, from + 1, distance - 1);
      pass(ready, cost, to - 1, from, 1);
      best.offer(finish(ready, cost, from, to + 1, best.bar(distance)), distance, true);
    }
  }

  // All insertions in one direction of a reversible problem. Backward is forward in the mirror.
  template <int WAY>
  OUTLINE void scan(int from, int steps, Best& best) {
    const Kind kind = model.kind;
    const auto seen = [&](Column column)
                          INLINED { return WAY > 0 ? column : column.mirrored(kind.machines); };
    const auto setups = [&](int a, int b, int slot) INLINED {
      return seen(WAY > 0 ? this->setups(a, b, slot) : this->setups(b, a, slot));
    };
    const Column own = seen(this->column(TIMES, from));
    ReadyTimes without = this->new_ready_times(0);
    if constexpr (WAY < 0) without = without.mirrored(kind.machines);
    assign(without, seen(WAY > 0 ? this->column(HEADS, from) : this->column(TAILS, from + 1)));
    for (int distance = 1; distance <= steps; ++distance) {
      const int to = from + WAY * distance;
      // Only the first job to pass has a new neighbour, and its gather borrows the room of ready
      // times.
      const Column passed =
          distance == 1 ? setups(from - WAY, to, 3) : seen(this->column(SETUPS, to + (WAY < 0)));
      const Column entry = setups(to, from, 0), exit = setups(from, to + WAY, 1);
      const Column rest = seen(WAY > 0 ? this->column(TAILS, to + 1) : this->column(HEADS, to));
      Join<Time> join;
      append(kind, Time{}, seen(this->column(TIMES, to)), passed, without,
             [&](int k, Time left) INLINED {
               without.set(k, left);
               if (kind.has_setups)
                 return join.pass(kind, left + entry[k], own[k], exit[k] + rest[k]);
               join.pass(kind, left, own[k], rest[k]);
             });
      best.offer(Lanes::widen(join.makespan(kind)), WAY * distance, false);
    }
  }

  template <class Source>
  INLINE void assign(ReadyTimes& ready, const Source& source) const {
    const int machines = model.kind.machines;
    UNROLL_MACHINES
    for (int k = 0; k < machines; ++k) ready.set(k, source[k]);
  }

  // Takes the ready times of the jobs before a position, and returns their cost.
  OUTLINE Cost begin(ReadyTimes& ready, int at) const {
    assign(ready, this->column(HEADS, at));
    return Lanes::load(this->sums(COST_BEFORE) + at);
  }

  // Appends `length` jobs from position `at` on, after the job from position `previous`.
  INLINE void pass(ReadyTimes& ready, Cost& cost, int previous, int at, int length) {
    if (model.kind.early) return pass_jobs<true>(ready, cost, previous, at, length);
    pass_jobs<false>(ready, cost, previous, at, length);
  }

  // WITH_EARLINESS is a constant, because a test for each job would slow the other objectives.
  template <bool WITH_EARLINESS>
  OUTLINE void pass_jobs(ReadyTimes& ready, Cost& cost, int previous, int at, int length) {
    const Kind kind = model.kind;
    ReadyTimes own = ready;  // Copies, which no store through a pointer can change.
    Cost total = cost;
    const Time overdue = Time{} + typename Lanes::Cell(model.overdue());
    const auto charge = [&](int position, Time completion) INLINED {
      const auto weighted = [&](Time time, Sum weights) INLINED {
        return Lanes::widen(time) * Lanes::load(this->sums(weights) + position);
      };
      const Time end = completion + overdue, origin = this->column(DATES, position)[ORIGIN];
      total = combine(kind, total, weighted(unweighted_cost(kind, end, origin), WEIGHTS));
      if (WITH_EARLINESS) total = total + weighted(earliness(end, origin), EARLY_WEIGHTS);
    };
    const int end = at + length;
    if (Lanes::TOGETHER > 1 && kind.flow == PLAIN && !kind.has_setups && !kind.has_downtime)
      for (; at < end; at += Lanes::TOGETHER)
        pass_together<Lanes::TOGETHER>(own, at, end - at, charge);
    for (; at < end; ++at) {
      charge(at, append(kind, this->column(DATES, at)[RELEASE], this->column(TIMES, at),
                        this->setups(previous, at), own, model.downtime(),
                        [&](int k, Time left) INLINED { own.set(k, left); }));
      previous = at;
    }
    ready = own;
    cost = total;
  }

  // In the plain flow, COUNT jobs, or `remaining` if they are fewer, can pass a machine before any
  // goes on. That spares the ready times, where they lie in memory.
  template <int COUNT, class Charge>
  INLINE void pass_together(ReadyTimes& ready, int at, int remaining, Charge charge) const {
    if constexpr (COUNT > 1)
      if (remaining < COUNT) return pass_together<COUNT - 1>(ready, at, remaining, charge);
    const int machines = model.kind.machines;
    const Column times = this->column(TIMES, at);
    Time ends[COUNT];
    UNROLL
    for (int j = 0; j < COUNT; ++j) ends[j] = this->column(DATES, at + j)[RELEASE];
    for (int k = 0; k < machines; ++k) {
      Time left = ready[k];
      UNROLL
      for (int j = 0; j < COUNT; ++j)
        left = ends[j] = greater(ends[j], left) + Column{times.first + j, times.stride}[k];
      ready.set(k, left);
    }
    UNROLL
    for (int j = 0; j < COUNT; ++j) charge(at + j, ends[j]);
  }

  // The value with all jobs from position `at` on, or else a bound on it that is not below `bar`.
  OUTLINE Cost finish(ReadyTimes& ready, Cost cost, int previous, int at, Cost bar) {
    if (model.kind.reversible) return join(ready, previous, at);
    if (!model.kind.regular) {
      pass(ready, cost, previous, at, count - at);
      return cost;
    }
    // Where machines can lag, the first bound is often the last.
    for (int length = lags() ? 1 : BETWEEN_BOUNDS; at < count; length = BETWEEN_BOUNDS) {
      pass(ready, cost, previous, at, lesser(length, count - at));
      at += length;
      if (at >= count) break;
      previous = at - 1;
      const Cost bound = combine(model.kind, cost, least_rest(ready, at));
      if (!any_less(bound, bar)) return bound;
    }
    return cost;
  }

  INLINE Cost join(const ReadyTimes& ready, int previous, int at) {
    const Kind kind = model.kind;
    const Column setups = this->setups(previous, at), tails = this->column(TAILS, at);
    if (kind.flow == NO_IDLE_GAPS) {
      const Column marked = this->column(TIMES, previous);
      GapJoin<Time> gaps;
      UNROLL_MACHINES
      for (int k = 0; k < kind.machines; ++k) gaps.pass(ready[k], tails[k], marked[k]);
      return Lanes::widen(gaps.makespan());
    }
    Time span{};
    UNROLL_MACHINES
    for (int k = 0; k < kind.machines; ++k)
      span = greater(span, Time((kind.has_setups ? ready[k] + setups[k] : ready[k]) + tails[k]));
    return Lanes::widen(span);
  }

  // A release date, downtime or a count can swallow a lag, and in the plain flow machine 1 has
  // none.
  INLINE bool lags() const {
    const Kind& kind = model.kind;
    if (kind.has_release || kind.has_downtime || kind.counted) return false;
    return kind.flow != PLAIN || kind.has_setups;
  }

  // The jobs from `at` on follow the same job as before. If no machine is more than `lead` earlier
  // than it was, none of them ends more than that earlier; if all are `lag` later, so are they.
  INLINE Cost least_rest(const ReadyTimes& ready, int at) const {
    const Kind kind = model.kind;
    const Column heads = this->column(HEADS, at);
    const bool lags = this->lags();
    Time lead{}, lag = lags ? Time{} + Lanes::NO_TIME : Time{};
    UNROLL_MACHINES
    for (int k = 0; k < kind.machines; ++k) {
      const Time now = ready[k], before = heads[k], later = greater(now, before);
      lead = greater(lead, Time(later - now));
      if (lags) lag = lesser(lag, Time(later - before));
    }
    const Cost change = Lanes::widen(lag) - Lanes::widen(lead);
    const Cost rest =
        Lanes::load(this->sums(COST_AFTER) + at) + change * Lanes::load(this->sums(SLOPES) + at);
    // A job that gets ahead of a window gains far more than the lead.
    const Cost none = Lanes::all(0);
    if (kind.has_downtime) return if_less(none, Lanes::widen(lead), none, rest);
    return greater(rest, none);
  }
};
