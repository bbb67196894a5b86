// A sequence, with all that common/insertion.h needs to know of each position.
//
// Every table lies as [row][position], so neighbouring lanes read neighbouring cells. Null jobs
// surround the sequence, so a lane that runs past an end needs no mask. Beyond them is a spare
// window, which holds the job to insert in every lane.
#pragma once

#include "../common/greedy.h"
#include "../common/model.h"
#include "../common/move.h"

// The first four have a row for each machine. HEADS is the ready times before the position. TAILS
// is the time from the position's start on a machine to the end of the schedule.
enum Table { TIMES, SETUPS, HEADS, TAILS, DATES };
enum Date { RELEASE, ORIGIN, COMPLETION, DATE_ROWS };
// COST_AFTER includes the position. SLOPES is how fast it grows if all those jobs are delayed.
enum Sum { WEIGHTS, EARLY_WEIGHTS, COST_BEFORE, COST_AFTER, SLOPES, FOUND, SUM_ROWS };
enum Link { AFTER, BEFORE, LINK_ROWS };  // As in Model.

// The memory of one sequence, which starts as zeros.
struct Layout {
  static constexpr int MARGIN = 2 * WINDOW;
  int jobs, machines;

  // An odd multiple of 32, against cache conflicts.
  INLINE int stride() const { return (round_up(jobs + 2 * MARGIN + WINDOW, 32) / 32 | 1) * 32; }
  INLINE int cells() const { return (DATES * machines + DATE_ROWS) * stride(); }
  INLINE int sums() const { return SUM_ROWS * stride(); }
  INLINE int links() const { return LINK_ROWS * stride(); }
};

template <class Lanes>
class Positions {
  using Cell = typename Lanes::Cell;
  using Column = typename Lanes::Column;

 public:
  // sequences: (3, jobs), by Row.
  INLINE Positions(const Model& model, Lanes lanes, int* sequences, Cell* cells,
                   typename Lanes::Sum* sums, int* links)
      : model(model),
        lanes(lanes),
        sequence(sequences),
        stride(Layout{model.jobs, model.kind.machines}.stride()),
        all_cells(cells + Layout::MARGIN),
        all_sums(sums + Layout::MARGIN),
        all_links(links + Layout::MARGIN) {
    Lanes::each(stride, [&](int i) { link(i - Layout::MARGIN, model.jobs); });
  }

  INLINE Value value() const { return total; }
  INLINE int job(Row row, int i) const { return sequence[row * model.jobs + i]; }

  INLINE void copy(Row from, Row to) {
    const int jobs = model.jobs;
    Lanes::each(jobs, [&](int i) { sequence[to * jobs + i] = sequence[from * jobs + i]; });
  }

  INLINE void shift(int from, int to) {
    Lanes::once([&] { carry(from, to); });
  }

  INLINE void rebuild(int placed, int kept = 0) {
    const int before = count;
    count = placed;
    change(kept, greater(before, count) - 1);
    update(count, count);
    total = sums(COST_BEFORE)[count];
  }

  INLINE void move(Move move) {
    Lanes::once([&] { carry(move.from, move.to, move.swaps); });
    change(lesser(move.from, move.to), greater(move.from, move.to));
    total = move.value;
  }

 protected:
  const Model model;
  const Lanes lanes;
  int* const sequence;
  int count = 0;

  INLINE auto new_ready_times(int which) const { return lanes.ready(which, stride); }
  INLINE int spare() const { return model.jobs + Layout::MARGIN; }
  INLINE auto* sums(Sum row) const { return all_sums + row * stride; }
  INLINE Column column(Table table, int at) const {
    return Lanes::column(&cells(table, at)[0], stride);
  }

  // Between the jobs from two positions. A gather lasts until the next one into its slot.
  INLINE Column setups(int previous, int at, int slot = 0) const {
    if (!model.kind.has_setups || previous == at - 1) return column(SETUPS, at);
    return lanes.gather(model, links(AFTER) + previous, links(BEFORE) + at, slot, stride);
  }

  // Makes the heads right up to one position, and the tails from another. A problem without tails
  // needs all heads. Computing them only on demand saves half of the work.
  OUTLINE void update(int last_head, int first_tail) {
    const bool reversible = model.kind.reversible;
    if (!reversible && right_heads == count) return;
    last_head = reversible ? last_head : count;
    Lanes::once([&] {
      if (model.kind.has_downtime)
        compute_heads_around_downtime(right_heads, last_head);
      else
        compute_heads<false>(right_heads, last_head);
      if (reversible) return compute_tails(right_tails - 1, first_tail);
      compute_costs_after();
    });
    right_heads = greater(right_heads, last_head);
    right_tails = lesser(right_tails, first_tail);
  }

  INLINE void fill_spare(int job) {
    Lanes::each(Lanes::WIDTH, [&](int lane) { describe(spare() + lane, model.jobs, job); });
  }

  // Inserts the next job at the first position of least FOUND, or of least delay among those.
  INLINE void insert_where_found_least(bool by_idle) {
    Lanes::once([&] {
      auto* const found = sums(FOUND);
      int best = 0;
      for (int i = 1; i <= count; ++i) best = found[i] < found[best] ? i : best;
      Value least_delay = NO_VALUE;
      for (int i = best; by_idle && i <= count; ++i) {
        const Value its_delay = found[i] == found[best] ? delay(i) : NO_VALUE;
        best = its_delay < least_delay ? i : best;
        least_delay = lesser(least_delay, its_delay);
      }
      carry(count, best);
      found[count + 1] = best;
    });
    const int position = sums(FOUND)[++count];
    total = sums(FOUND)[position];
    change(position, count - 1);
  }

 private:
  const int stride;
  int right_heads = 0, right_tails = 0;  // The heads up to the one, and the tails from the other.
  Value total = 0;
  Cell* const all_cells;
  typename Lanes::Sum* const all_sums;
  int* const all_links;

  INLINE int job_at(int i) const { return i >= 0 && i < count ? sequence[i] : model.jobs; }
  INLINE int* links(Link row) const { return all_links + row * stride; }
  INLINE Strided<Cell> cells(Table table, int i) const {
    return {all_cells + table * model.kind.machines * stride + i, stride};
  }

  OUTLINE void carry(int from, int to, bool swaps = false) { make_move(sequence, from, to, swaps); }

  INLINE void link(int i, int job) {
    links(AFTER)[i] = model.after(job);
    links(BEFORE)[i] = model.before(job);
  }

  OUTLINE void describe(int i, int previous, int job) {
    const int machines = model.kind.machines, *times = model.row(job),
              *setups = model.setups(previous, job);
    const Strided<Cell> own_times = cells(TIMES, i), own_setups = cells(SETUPS, i);
    for (int k = 0; k < machines; ++k) own_times[k] = times[k];
    if (model.kind.has_setups)
      for (int k = 0; k < machines; ++k) own_setups[k] = setups[k];
    if (model.kind.has_availability && i == 0)
      for (int k = 0; k < machines; ++k) cells(HEADS, 0)[k] = model.available(k);
    cells(DATES, i)[RELEASE] = model.release(job);
    cells(DATES, i)[ORIGIN] = model.origin(job);
    sums(WEIGHTS)[i] = model.weight(job);
    if (model.kind.early) sums(EARLY_WEIGHTS)[i] = model.early_weight(job);
    link(i, job);
  }

  // After the jobs at the positions from `low` to `high` have changed.
  OUTLINE void change(int low, int high) {
    Lanes::each(high + 2 - low, [&](int i) {
      describe(low + i, job_at(low + i - 1), job_at(low + i));
      if (low + i >= count) clear(low + i);
    });
    right_heads = lesser(right_heads, low);
    right_tails = lesser(greater(right_tails, high + 1), count);
  }

  INLINE void clear(int i) {
    for (int k = 0; k < model.kind.machines; ++k) cells(TAILS, i)[k] = 0;
    sums(COST_AFTER)[i] = sums(SLOPES)[i] = 0;
  }

  OUTLINE void compute_heads_around_downtime(int low, int end) { compute_heads<true>(low, end); }

  // WITH_DOWNTIME is a constant, because the mere code for it would slow the other problems.
  template <bool WITH_DOWNTIME>
  INLINE void compute_heads(int low, int end) {
    Model own = model;  // A copy, which no store through a pointer can change.
    own.kind.has_downtime = WITH_DOWNTIME;
    for (int i = low; i < end; ++i) {
      const Strided<Cell> next = cells(HEADS, i + 1);
      const int completion = own.append(job_at(i - 1), sequence[i], cells(HEADS, i),
                                        [&](int k, int left) INLINED { next[k] = left; });
      cells(DATES, i)[COMPLETION] = completion;
      sums(COST_BEFORE)[i + 1] =
          combine<Value>(own.kind, sums(COST_BEFORE)[i], own.cost(sequence[i], completion));
    }
  }

  INLINE void compute_tails(int high, int low) {
    const Kind kind = model.kind;
    const int last = kind.machines - 1;
    for (int i = high; i >= low; --i) {
      const Strided<const int> times{model.row(sequence[i]) + last, -1};
      const Strided<const int> setups{model.setups(sequence[i], job_at(i + 1)) + last, -1};
      const Strided<Cell> next{&cells(TAILS, i + 1)[last], -stride}, own{next.first - 1, -stride};
      append(kind, 0, times, setups, next, [&](int k, int left) INLINED { own[k] = left; });
    }
  }

  INLINE void compute_costs_after() {
    Value after = 0, slope = 0;
    for (int i = count - 1; i >= 0; --i) {
      const Value cost = model.cost(sequence[i], cells(DATES, i)[COMPLETION]);
      const Value own_slope = cost > 0 ? model.weight(sequence[i]) : 0;
      slope = model.kind.summed ? slope + own_slope : cost > after ? own_slope : slope;
      after = combine(model.kind, after, cost);
      sums(COST_AFTER)[i] = after;
      sums(SLOPES)[i] = slope;
    }
  }

  // How much later, over all machines, the job at position i leaves if the next goes before it.
  SELDOM Value delay(int i) {
    const Strided<Cell> ready = cells(HEADS, spare()), old = cells(HEADS, lesser(i + 1, count));
    for (int k = 0; k < model.kind.machines; ++k) ready[k] = cells(HEADS, i)[k];
    const int jobs[] = {job_at(i - 1), sequence[count], job_at(i)};
    for (int step = 1; step <= (i < count ? 2 : 1); ++step)
      model.append(step == 1 ? jobs[0] : jobs[1], step == 1 ? jobs[1] : jobs[2], ready,
                   [&](int k, int left) INLINED { ready[k] = left; });
    Value total = 0;
    for (int k = 0; k < model.kind.machines; ++k) total += Value(ready[k]) - old[k];
    return total;
  }
};
