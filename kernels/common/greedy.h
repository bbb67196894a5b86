// Iterated greedy search, one step at a time, so that a call can end anywhere and the next go on.
// The Python form, which describes the fields and the steps, is gpu_de/algorithms/greedy.py.
//
// A `Line` is the target's own view of the working sequence, with its heads and tails:
//   lay(count)            takes the first `count` jobs of the sequence
//   insert_next(by_idle)  inserts the job after them where it is best
//   best_move(first)      the best reinsertion of a job from the window that starts at `first`
//   move(from, to)        makes that move
//   shift(from, to)       moves a job in the sequence only; copy(from, to) copies a sequence
#pragma once

#include "../common/dice.h"

constexpr int WINDOW = 32;
constexpr unsigned DRAW_ACCEPT = 1 << 16;
enum Phase { INSERTING, DESCENDING, RESTING };
enum Row { WORKING, CURRENT, BEST };

struct Chain {
  long long run, member, removed, temperature, descent, partial_descent, idle_ties;
  long long last_iteration, last_evaluation, target;
  long long phase, placed, cursor, quiet, iteration, evaluations, settled, working, current, best;
};

struct Move {
  int makespan, from, to;
};

template <class Line>
struct Walk {
  Chain& chain;
  Line& line;
  Seed seed;
  const int* exponential;  // (QUANTILES), equally likely values of Exponential(1) in fixed point
  int jobs;

  INLINE bool over() const {
    return chain.phase == RESTING &&
           (chain.iteration > chain.last_iteration || chain.evaluations >= chain.last_evaluation ||
            chain.best <= chain.target);
  }

  // Returns whether the step ended an iteration.
  INLINE bool step() {
    if (chain.phase == RESTING) return destroy(), false;
    const bool done = chain.phase == INSERTING ? insert() : descend();
    chain.working = line.makespan();
    if (done) judge();
    return done;
  }

 private:
  INLINE Dice<int> dice() const {
    return Dice<int>::of(seed, chain.run, chain.iteration, chain.member);
  }

  INLINE void begin_descent() { chain.phase = DESCENDING, chain.cursor = chain.quiet = 0; }

  INLINE void destroy() {
    const Dice<int> rolled = dice();
    const int removed = lesser(int(chain.removed), jobs - 1);
    line.copy(CURRENT, WORKING);
    for (int k = 0; k < removed; ++k) line.shift(rolled.below(k, jobs - k), jobs - 1);
    line.lay(chain.placed = jobs - removed);
    chain.phase = INSERTING;
    if (chain.partial_descent) begin_descent();
  }

  INLINE bool insert() {
    if (chain.placed < jobs) line.insert_next(chain.idle_ties), chain.evaluations += ++chain.placed;
    if (chain.placed < jobs) return false;
    begin_descent();
    return !chain.descent;
  }

  INLINE bool descend() {
    const int placed = chain.placed, first = chain.cursor, size = lesser(WINDOW, placed - first);
    const Move move = line.best_move(first);
    chain.evaluations += size * placed;
    chain.quiet = move.makespan < line.makespan() ? 0 : chain.quiet + size;
    if (move.makespan < line.makespan()) line.move(move.from, move.to);
    chain.cursor = first + size < placed ? first + size : 0;
    if (chain.quiet < placed) return false;
    chain.phase = INSERTING;
    return placed == jobs;
  }

  INLINE void judge() {
    const long long tolerance =
        exponential[dice().below(DRAW_ACCEPT, QUANTILES)] * chain.temperature >> 2 * FRACTION_BITS;
    if (chain.working - chain.current <= tolerance)
      line.copy(WORKING, CURRENT), chain.current = chain.working;
    if (chain.working < chain.best) line.copy(WORKING, BEST), chain.best = chain.working;
    chain.phase = RESTING, chain.settled = chain.evaluations, ++chain.iteration;
  }
};
