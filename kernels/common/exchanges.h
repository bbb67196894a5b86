// Simulated annealing that exchanges blocks of jobs, within a factory or between two. The Python
// form, which describes the steps, is gpu_de/primitives/exchanges.py.
//
// Few steps are accepted. So each lane tries one of the next steps, and the first lane that
// succeeds decides how many of them count. A CPU has one lane.
//
// Each job has the state and the cost of its line once it has passed, so a step resumes from there.
// Classic lines also have tails, and then a step reads only the jobs that it moves.
#pragma once

#include "../common/chain.h"
#include "../common/move.h"
#include "../common/shops/factories.h"

template <class Lanes>
class Exchanges {
 public:
  Chain chain;

  // The words of memory that it needs, which start as zeros.
  static INLINE long long room_for(const Model& model) {
    const int lines = model.kind.factories;
    return (model.jobs + 1ll) * (2 * model.kind.machines + 4) + 6 * lines + 8;
  }

  // rows: (2, 2, jobs), the current solution and the best.
  INLINE Exchanges(const Model& model, ChainTerms terms, Chain chain, int* rows, Room room)
      : chain(chain),
        model(model),
        terms(terms),
        sequence(rows),
        factory_of(rows + model.jobs),
        summary(room.take<Summary>(1)),
        lines(room.take<Outcome>(model.kind.factories)),
        so_far(room.take<Outcome>(model.jobs + 1)),
        states(room.take((model.jobs + 1) * 2 * model.kind.machines)),
        firsts(room.take(model.kind.factories + 1)) {
    Lanes::once([&]() INLINED {
      for (int job = 0; job < model.jobs; ++job) ++firsts[factory_of[job] + 1];
      for (int line = 0; line < model.kind.factories; ++line) {
        firsts[line + 1] += firsts[line];
        refresh(line, firsts[line], firsts[line + 1]);
      }
      summarise();
    });
    take_stock();
  }

  INLINE void advance(int steps) {
    const long long end = chain.step + steps;
    while (chain.step < end) {
      const long long deal = chain.step / STEPS_OF_A_DEAL;
      const long long last = lesser(end, (deal + 1) * STEPS_OF_A_DEAL);
      const Dice<int> dice = Dice<int>::of(terms.seed, chain.run, deal, chain.member);
      while (chain.step < last) {
        const long long own = chain.step + Lanes::lanes();
        const Exchange tried = exchange(dice, own % STEPS_OF_A_DEAL * DRAWS);
        const int first = Lanes::first_where(own < last && is_accepted(tried, dice, own));
        chain.step = lesser(last, chain.step + lesser(first + 1, Lanes::WIDTH));
        if (first == Lanes::WIDTH) continue;
        Lanes::only(first, [&]() INLINED { make(tried); });
        take_stock();
      }
    }
  }

 private:
  enum Draw { POSITION, KIND, LINE, DISTANCE, THRESHOLD, DRAWS };
  enum Constant { VALUE_WEIGHT, RECORD_WEIGHT, SQUARE_BITS };
  static constexpr int STEPS_OF_A_DEAL = 1024, NEAR = 6, MOST_EXCESS = 1 << 30;

  struct Outcome {
    Value cost, end;
  };
  struct Summary {
    Value value, mean;
  };
  struct Block {
    int line, first, end;

    INLINE int size() const { return end - first; }
  };
  // The two blocks change places. `low` comes first in the sequence.
  struct Exchange {
    Block low, high;

    INLINE int growth() const { return high.size() - low.size(); }
    // Returns where the job that ends up at a position comes from.
    INLINE int source(int position) const {
      const int in_high = position + high.first - low.first, in_low = position - high.end + low.end;
      const int moved = in_high < high.end   ? in_high
                        : in_low < low.first ? position - growth()
                                             : in_low;
      return (position < low.first) | (position >= high.end) ? position : moved;
    }
  };

  const Model model;
  const ChainTerms terms;
  int *const sequence, *const factory_of;
  Summary* const summary;
  Outcome *const lines, *const so_far;  // By factory, and by job.
  int* const states;                    // By job. On classic lines, its tails follow its state.
  int* const firsts;                    // Where each factory's jobs start in the sequence.

  INLINE int* state_after(int job) const { return states + job * 2 * model.kind.machines; }
  INLINE int* tails_from(int job) const { return state_after(job) + model.kind.machines; }

  INLINE Exchange exchange(const Dice<int>& dice, unsigned draws) const {
    const unsigned kind = dice.word(draws + KIND);
    const int position = dice.below(draws + POSITION, model.jobs);
    const int line = factory_of[sequence[position]], factories = model.kind.factories;
    const bool stays = (kind & 7) < 3, swaps = (kind >> 3 & 7) < (stays ? 3 : 7);
    const int drawn = dice.below(draws + LINE, factories - 1);
    const int other = stays ? line : drawn + (drawn >= line);
    const int first = firsts[other], size = firsts[other + 1] - first;
    const int distance = 1 + dice.below(draws + DISTANCE, NEAR);
    const int near = position - firsts[line] + (kind >> 6 & 1 ? distance - !stays : -distance);
    const bool is_far = (kind >> 7 & 7) < (stays ? 1 : 5);
    const int offset = is_far ? dice.below(draws + DISTANCE, size) : near;
    const int target = first + greater(lesser(offset, size - 1), 0);
    const int shape = kind >> 10 & (model.kind.has_setups ? 7 : 31);
    const Block own = block(line, position, shape);
    Block partner = size ? block(other, target, shape) : Block{other, first, first};
    const bool is_behind = stays ? target > position : kind >> 15 & 1;
    if (!swaps) partner.first = partner.end = is_behind ? partner.end : partner.first;
    const bool is_low = stays ? position <= target : line < other;
    return {is_low ? own : partner, is_low ? partner : own};
  }

  INLINE Block block(int line, int position, int shape) const {
    Block found{line, position, position + 1};
    if (shape > 2) return found;
    if (shape == 2) return {line, position, lesser(position + 2, firsts[line + 1])};
    const auto is_kin = [&](int i) {
      return model.after(sequence[i]) == model.after(sequence[position]);
    };
    while (found.end < firsts[line + 1] && is_kin(found.end)) ++found.end;
    while (shape == 0 && found.first > firsts[line] && is_kin(found.first - 1)) --found.first;
    return found;
  }

  INLINE bool is_accepted(const Exchange& tried, const Dice<int>& dice, long long step) const {
    const Block low = tried.low, high = tried.high;
    if (low.end > high.first) return false;
    const bool stays = low.line == high.line;
    Value change = 0;
    NO_UNROLL
    for (int side = 0; side < 2 - stays; ++side) {
      const int line = side ? high.line : low.line, growth = stays ? 0 : tried.growth();
      const int first = side ? high.end - low.size() : low.first;
      const int end = side | stays ? high.end : low.first + high.size();
      const Block whole{line, firsts[line] + side * growth, firsts[line + 1] + !side * growth};
      change += energy(evaluate(tried, whole, first, end)) - energy(lines[line]);
    }
    return change <= terms.threshold(chain, dice, step % STEPS_OF_A_DEAL * DRAWS + THRESHOLD);
  }

  INLINE Value energy(Outcome line) const {
    if (model.kind.summed) return line.cost * terms.constants[VALUE_WEIGHT] + line.end;
    const Value excess = lesser<Value>(greater<Value>(line.cost - summary->mean, 0), MOST_EXCESS);
    const Value past_record = greater<Value>(line.cost + 1 - chain.best, 0);
    return line.cost * terms.constants[VALUE_WEIGHT] +
           past_record * terms.constants[RECORD_WEIGHT] +
           (excess * excess >> terms.constants[SQUARE_BITS]);
  }

  // Returns the outcome of a line after an exchange, which changes its jobs from `first` to `end`.
  INLINE Outcome evaluate(const Exchange& tried, Block line, int first, int end) const {
    const auto job_at = [&](int i) INLINED { return sequence[tried.source(i)]; };
    const int machines = model.kind.machines;
    if (model.kind.flow == NO_IDLE) first = line.first;
    const int previous = first > line.first ? job_at(first - 1) : model.jobs;
    int state[2 * Lanes::MOST_MACHINES];
    if (!model.kind.classic_lines) {
      int shift = 0;
      Outcome found;
      NO_UNROLL
      for (int round = model.kind.flow != NO_IDLE; round < 2; ++round) {
        found = pass(job_at, line.line, first, line.end, previous, shift, state);
        shift = shift_of<int>(model, state);
      }
      return found;
    }
    const int* const tails = tails_from(end < line.end ? job_at(end) : model.jobs);
    int makespan = 0;
    const auto join = [&](int k, int ready)
                          INLINED { makespan = greater(makespan, ready + tails[k]); };
    if (end == first + 1) {
      model.append(previous, job_at(first), state_after(previous), join);
    } else {
      pass(job_at, line.line, first, end, previous, 0, state);
      UNROLL_MACHINES
      for (int k = 0; k < machines; ++k) join(k, state[k]);
    }
    return {makespan, makespan};
  }

  // Takes the jobs from `first` to `end` through a line whose last machine will have this shift.
  template <class JobAt>
  INLINE Outcome pass(JobAt job_at, int line, int first, int end, int previous, int shift,
                      int* state) const {
    Outcome found = so_far[previous];
    for (int k = 0; k < state_words(model.kind); ++k) state[k] = state_after(previous)[k];
    NO_UNROLL
    for (int i = first; i < end; ++i) {
      const int job = job_at(i);
      const int completion = append(line, previous, job, state, state);
      if (!model.kind.classic_lines)
        found = with(found, job, completion - shift_of<int>(model, state) + shift);
      previous = job;
    }
    return found;
  }

  INLINE int append(int line, int previous, int job, const int* before, int* after) const {
    const auto leave = [&](int k, int time) INLINED { after[k] = time; };
    int row = model.after(previous);
    if (model.kind.has_availability && previous == model.jobs) {
      for (int k = 0; k < state_words(model.kind); ++k) after[k] = first_state(model, line, k);
      row = model.after_start(line);
      before = after;
    }
    return append_to_line(model, job, model.release(job), model.row(job),
                          model.row(row + model.before(job)), before, leave, line);
  }

  INLINE Outcome with(Outcome before, int job, int completion) const {
    const Value cost = model.kind.classic_lines ? completion : model.cost(job, completion);
    return {combine(model.kind, before.cost, cost), greater<Value>(before.end, completion)};
  }

  INLINE void reverse(int first, int end) const {
    for (--end; first < end; ++first, --end) make_move(sequence, first, end, true);
  }

  INLINE void make(const Exchange& chosen) const {
    const Block low = chosen.low, high = chosen.high;
    for (int i = low.first; i < low.end; ++i) factory_of[sequence[i]] = high.line;
    for (int i = high.first; i < high.end; ++i) factory_of[sequence[i]] = low.line;
    const int low_end = low.first + high.size(), high_first = high.end - low.size();
    if (chosen.growth()) {
      reverse(low.first, high.end);
      reverse(low.first, low_end);
      reverse(low_end, high_first);
      reverse(high_first, high.end);
    } else {
      for (int i = 0; i < low.size(); ++i) make_move(sequence, low.first + i, high.first + i, true);
    }
    for (int line = low.line; line < high.line; ++line) firsts[line + 1] += chosen.growth();
    const bool stays = low.line == high.line;
    NO_UNROLL
    for (int side = 0; side < 2 - stays; ++side)
      refresh(side ? high.line : low.line, side ? high_first : low.first,
              side | stays ? high.end : low_end);
    summarise();
  }

  // Mends the tables of a line whose jobs from `first` to `end` have changed.
  INLINE void refresh(int line, int first, int end) const {
    const Block whole{line, firsts[line], firsts[line + 1]};
    if (model.kind.flow == NO_IDLE) {
      lines[line] = evaluate({}, whole, first, end);
      return;
    }
    int previous = first > whole.first ? sequence[first - 1] : model.jobs;
    NO_UNROLL
    for (int i = first; i < whole.end; previous = sequence[i++]) {
      const int job = sequence[i];
      const int completion = append(line, previous, job, state_after(previous), state_after(job));
      so_far[job] = with(so_far[previous], job, completion);
    }
    lines[line] = so_far[previous];
    if (!model.kind.classic_lines) return;
    int next = end < whole.end ? sequence[end] : model.jobs;
    NO_UNROLL
    for (int i = end - 1; i >= whole.first; next = sequence[i--]) {
      const int *const times = model.row(sequence[i]), *const later = tails_from(next);
      int* const own = tails_from(sequence[i]);
      for (int k = model.kind.machines - 1, tail = 0; k >= 0; --k)
        own[k] = tail = greater(tail, later[k]) + times[k];
    }
  }

  INLINE void summarise() const {
    Value value = 0, sum = 0;
    for (int line = 0; line < model.kind.factories; ++line) {
      value = combine(model.kind, value, lines[line].cost);
      sum += lines[line].cost;
    }
    *summary = {value, sum / model.kind.factories};
  }

  INLINE void take_stock() {
    chain.value = summary->value;
    if (chain.value >= chain.best) return;
    chain.best = chain.value;
    Lanes::each(2 * model.jobs, [&](int i) { sequence[2 * model.jobs + i] = sequence[i]; });
  }
};
