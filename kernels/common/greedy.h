// Iterated greedy search, one step at a time, so that a call can end anywhere and the next go on.
// The Python form, which describes the fields and the steps, is
// gpu_de/algorithms/greedy/trajectories.py.
//
// An `Insertion` holds the working sequence. It is common/insertion.h or, for the plain makespan,
// the target's TaillardInsertion, which tries every distance and no swaps.
//   rebuild(count)        takes the first `count` jobs of the sequence
//   insert_next(by_idle)  inserts the job after them where it is best
//   best_move(first, ...) the best move of a job from the window that starts at `first`
//   move(move)            makes that move
//   shift(from, to)       moves a job in the sequence only; copy(from, to) copies a sequence
#pragma once

#include "../common/dice.h"

constexpr int WINDOW = 32;
constexpr unsigned DRAW_ACCEPT = 1 << 16;
enum Phase { INSERTING, DESCENDING, RESTING };
enum Row { WORKING, CURRENT, BEST };

// The rules are seldom read, so a GPU leaves them in memory and keeps the progress in registers.
struct Rules {
  long long run, member, removed, temperature, descent, partial_descent, idle_ties;
  long long reach, swap_reach;
  long long last_iteration, last_evaluation, target;
};
struct Progress {
  long long iteration, evaluations, settled;
  Value working, current, best;
  int phase, placed, cursor, quiet;
};
struct Trajectory {
  Rules rules;
  Progress progress;
};

struct Move {
  Value value;
  int from, to;
  bool swaps;  // With the job at `to`, which lies ahead.
};

template <class Insertion>
struct IteratedGreedy {
  const Rules& rules;
  Progress& progress;
  Insertion& insertion;
  const Seed& seed;
  const int* exponential;  // (QUANTILES), equally likely values of Exponential(1) in fixed point
  int jobs;

  INLINE bool over() const {
    return progress.phase == RESTING &&
           (progress.iteration > rules.last_iteration ||
            progress.evaluations >= rules.last_evaluation || progress.best <= rules.target);
  }

  // Returns whether the step ended an iteration.
  INLINE bool step() {
    if (progress.phase == RESTING) {
      destroy();
      return false;
    }
    const bool done = progress.phase == INSERTING ? insert() : descend();
    progress.working = insertion.value();
    if (done) judge();
    return done;
  }

 private:
  INLINE Dice<int> dice() const {
    return Dice<int>::of(seed, rules.run, progress.iteration, rules.member);
  }

  INLINE void begin_descent() {
    progress.phase = DESCENDING;
    progress.cursor = progress.quiet = 0;
  }

  INLINE void destroy() {
    const Dice<int> rolled = dice();
    const int removed = lesser(int(rules.removed), jobs - 1);
    insertion.copy(CURRENT, WORKING);
    for (int k = 0; k < removed; ++k) insertion.shift(rolled.below(k, jobs - k), jobs - 1);
    insertion.rebuild(progress.placed = jobs - removed);
    progress.phase = INSERTING;
    if (rules.partial_descent) begin_descent();
  }

  INLINE bool insert() {
    if (progress.placed < jobs) {
      insertion.insert_next(rules.idle_ties);
      progress.evaluations += ++progress.placed;
    }
    if (progress.placed < jobs) return false;
    begin_descent();
    return !rules.descent;
  }

  INLINE bool descend() {
    const int placed = progress.placed, first = progress.cursor,
              size = lesser(WINDOW, placed - first);
    const int reach = rules.reach, swap_reach = rules.swap_reach;
    progress.evaluations += size * (lesser(placed, 2 * reach + 1) + lesser(placed - 1, swap_reach));
    const Move move = insertion.best_move(first, reach, swap_reach);
    progress.quiet = move.value < insertion.value() ? 0 : progress.quiet + size;
    if (move.value < insertion.value()) insertion.move(move);
    progress.cursor = first + size < placed ? first + size : 0;
    if (progress.quiet < placed) return false;
    progress.phase = INSERTING;
    return placed == jobs;
  }

  INLINE void judge() {
    const long long tolerance =
        exponential[dice().below(DRAW_ACCEPT, QUANTILES)] * rules.temperature >> 2 * FRACTION_BITS;
    if (progress.working - progress.current <= tolerance) {
      insertion.copy(WORKING, CURRENT);
      progress.current = progress.working;
    }
    if (progress.working < progress.best) {
      insertion.copy(WORKING, BEST);
      progress.best = progress.working;
    }
    progress.phase = RESTING;
    progress.settled = progress.evaluations;
    ++progress.iteration;
  }
};
