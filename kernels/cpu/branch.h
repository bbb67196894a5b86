// Steps of the branch and bound. A lane owns a stack, and takes the next when it is done with one.
//
// So every lane is at work however few jobs are open, and a job's times are a broadcast. A lane
// keeps the nodes of its path as rows, which reach the vectors by a transpose. A row is, by
// machine: the prefix's completion times, the suffix's, and the open work.
#pragma once

#include <algorithm>
#include <memory>

#include "../cpu/pack.h"
#include "../cpu/stack.h"

template <class T>
class Branching {
 public:
  // times: (jobs + 1, machines), whose last row is the root's job.
  Branching(const int* times, int jobs, int machines, int incumbent, Stacks stacks)
      : stacks(stacks),
        jobs(jobs),
        machines(machines),
        columns(round_up(jobs, TOGETHER)),
        row_cells(round_up(3 * machines, STRIP)),
        words(round_up(jobs, SPAN) / BITS),
        incumbent(incumbent),
        filled_times(columns * machines),
        job_rows(times, times + (jobs + 1) * machines),
        rows(new T[size_t(WIDTH) * (jobs + 2) * row_cells]),
        entries(new Siblings[size_t(WIDTH) * (jobs + 1) * words]),
        node(row_cells * WIDTH),
        own(round_up(machines, STRIP) * WIDTH),
        ahead(machines * WIDTH),
        placed_at(columns * WIDTH),
        children(2 * words * WIDTH) {
    job_rows.resize(job_rows.size() + STRIP);
    std::fill_n(row(0, 0), row_cells, 0);
    for (int cell = 0; cell < jobs * machines; ++cell) {
      filled_times[cell] = filled<T>(times[cell]);
      row(0, 0)[2 * machines + cell % machines] += times[cell];
    }
    for (int lane = 0; lane < WIDTH; ++lane) {
      if (lane) std::copy_n(row(0, 0), row_cells, row(lane, 0));
      lanes[lane].stack.top = lanes[lane].stack.bottom =
          &entries[size_t(lane) * (jobs + 1) * words];
    }
  }

  void visit(int steps) {
    for (int next = 0;;) {
      int idle = 0;
      for (int lane = 0; lane < WIDTH; ++lane) {
        if (__builtin_expect(lanes[lane].stack.empty() | !lanes[lane].steps, 0))
          idle += !take_next(lane, next, steps);
        pop(lane);
      }
      if (idle == WIDTH) return;
      go_to_nodes();
      const Survivors prefix = bound<PREFIX>(), suffix = bound<SUFFIX>();
      push(grows_at_suffix(prefix, suffix));
    }
  }

 private:
  using V = Vector<T>;
  static constexpr int WIDTH = LANES<T>, STRIP = 16 / sizeof(T), BITS = 8 * sizeof(T), TOGETHER = 4;
  static constexpr T OPEN = ~T{};

  struct Lane {
    SiblingStack stack;
    int* path;
    int steps = 0, number = -1;  // That of its stack, if it has one.
  };
  // As in common/beam.h, with the sum of the bounds in two words.
  struct Survivors {
    V count, high, low;
  };

  const Stacks stacks;
  const int jobs, machines, columns, row_cells, words, incumbent;
  Buffer<unsigned> filled_times;
  Buffer<T> job_rows;
  // (WIDTH, jobs + 2, row_cells), the parent of each depth. Those never reached take no memory.
  const std::unique_ptr<T[]> rows;
  const std::unique_ptr<Siblings[]> entries;
  // These have a vector for each entry. `children` has a bit for each job, at each end.
  Buffer<T> node, own, ahead, placed_at, children;
  Lane lanes[WIDTH];
  T depths[WIDTH], new_jobs[WIDTH], ends[WIDTH], cuts[WIDTH];
  T* parents[WIDTH];
  int spare_path;  // Idle lanes visit the root, with a cut of 0.

  T* row(int lane, int depth) { return &rows[(size_t(lane) * (jobs + 2) + depth) * row_cells]; }
  static V* vectors(Buffer<T>& cells) { return reinterpret_cast<V*>(cells.data()); }

  // Returns whether a stack was left.
  OUTLINE bool take_next(int lane, int& next, int steps) {
    Lane& its = lanes[lane];
    if (its.number >= 0) {
      stacks.state[its.number].size =
          its.stack.store(stacks.pending + its.number * stack_capacity(jobs));
      stacks.state[its.number].visited = steps - its.steps;
    }
    for (; next < stacks.count && !stacks.state[next].size; ++next) stacks.state[next].visited = 0;
    if (next == stacks.count) {
      its = {{its.stack.bottom, its.stack.bottom}, &spare_path, 1};
      its.stack.push(node_number(0, jobs, PREFIX), 1);
      cuts[lane] = 0;
      return false;
    }
    its = {its.stack, stacks.paths + size_t(next) * 2 * (jobs + 1), steps, next};
    its.stack.load(stacks.pending + next * stack_capacity(jobs), stacks.state[next].size);
    ++next;
    cuts[lane] = incumbent;
    const int deepest = depth_of(its.stack.top[-1].first);
    for (int job = 0; job < jobs; ++job) placed_at[job * WIDTH + lane] = OPEN;
    for (int depth = 0; depth < deepest; ++depth) {
      const int number = its.path[depth];
      std::copy_n(row(lane, depth), row_cells, row(lane, depth + 1));
      append(row(lane, depth + 1), &job_rows[job_in(number) * machines], T(-end_of(number)));
      if (depth) placed_at[job_in(number) * WIDTH + lane] = depth;
    }
    return true;
  }

  INLINE void pop(int lane) {
    Lane& its = lanes[lane];
    const int number = its.stack.pop(), depth = depth_of(number);
    --its.steps;
    its.path[depth] = number;
    depths[lane] = depth;
    new_jobs[lane] = job_in(number);
    ends[lane] = -end_of(number);
    parents[lane] = row(lane, depth);
  }

  // For a row, or for the rows of all lanes. The end that does not grow gets a job of no length.
  template <class Cell>
  INLINE void append(Cell* __restrict cells, const Cell* __restrict times, Cell at_suffix) const {
    Cell prefix{}, suffix{};
    for (int k = 0, mirrored = machines - 1; mirrored >= 0; ++k, --mirrored) {
      Cell &ahead = cells[k], &behind = cells[machines + mirrored];
      ahead = prefix = greater(prefix, ahead) + (times[k] & ~at_suffix);
      behind = suffix = greater(suffix, behind) + (times[mirrored] & at_suffix);
      cells[2 * machines + k] -= times[k];
    }
  }

  INLINE void go_to_nodes() {
    V *const cells = vectors(node), *const times = vectors(own);
    for (int first = 0; first < row_cells; first += STRIP)
      Pack<T>::transposed([&](int lane) INLINED { return parents[lane] + first; }, cells + first);
    for (int first = 0; first < machines; first += STRIP)
      Pack<T>::transposed([&](int lane)
                              INLINED { return &job_rows[new_jobs[lane] * machines + first]; },
                          times + first);
    append(cells, times, load(ends));
    for (int first = 0; first < row_cells; first += STRIP) keep(cells + first, row_cells + first);

    // The jobs from the new node's depth on are open again.
    const V depth = load(depths), new_job = load(new_jobs);
    V *const placed = vectors(placed_at), job{};
    for (int column = 0; column < jobs; ++column, job += 1)
      placed[column] = job == new_job ? depth : placed[column] | (V)(placed[column] >= depth);
    if (any((Words)(depth == T(jobs)))) note_leaves();
  }

  // Writes a strip of each lane's row, so far past its parent.
  INLINE void keep(const V* cells, int offset) {
    V strips[STRIP];
    std::copy_n(cells, STRIP, strips);
    transpose<T>(strips);
    UNROLL
    for (int lane = 0; lane < WIDTH; ++lane) {
      const auto* const blocks = reinterpret_cast<const char*>(strips + lane % STRIP);
      std::memcpy(parents[lane] + offset, blocks + lane / STRIP * 16, 16);
    }
  }

  SELDOM void note_leaves() {
    for (int lane = 0; lane < WIDTH; ++lane) {
      if (depths[lane] != T(jobs)) continue;
      const T* const leaf = row(lane, jobs + 1);
      int makespan = 0, &best = stacks.state[lanes[lane].number].best;
      for (int k = 0; k < machines; ++k)
        makespan = greater<int>(makespan, leaf[k] + leaf[machines + k]);
      if (makespan >= best) continue;
      best = makespan;
      std::copy_n(lanes[lane].path, jobs + 1, lanes[lane].path + jobs + 1);
    }
  }

  template <End END>
  INLINE Survivors bound() {
    const int count = machines, first = END == PREFIX ? 0 : count - 1, way = END == PREFIX ? 1 : -1;
    const V *const completion = vectors(node) + END * count, cut = load(cuts);
    V *const following = vectors(ahead), *const found = vectors(children) + END * words;
    for (int k = 0; k < count; ++k)
      following[k] = vectors(node)[2 * count + k] + vectors(node)[(1 - END) * count + k];
    std::fill_n(found, words, V{});

    Survivors survivors{};
    for (int column = 0; column < columns; column += TOGETHER) {
      const unsigned* const times = &filled_times[column * count];
      const auto time = [&](int c, int k) INLINED { return (V)broadcast(times[c * count + k]); };
      // No job waits for the first machine, and so the bound there is the node's own.
      ChildBound<V> child[TOGETHER];
      UNROLL
      for (int c = 0; c < TOGETHER; ++c)
        child[c] = {completion[first] + time(c, first), completion[first] + following[first]};
      for (int k = first + way; k != first + way * count; k += way) {
        UNROLL
        for (int c = 0; c < TOGETHER; ++c) child[c].pass(completion[k], following[k], time(c, k));
      }
      V bits{};
      UNROLL
      for (int c = 0; c < TOGETHER; ++c) {
        const auto alive = (child[c].bound < cut) & (vectors(placed_at)[column + c] == OPEN);
        const V its_bound = alive ? child[c].bound : V{};
        bits = alive ? bits | T(1 << c) : bits;
        survivors.count = alive ? survivors.count + 1 : survivors.count;
        survivors.low += its_bound;
        survivors.high = survivors.low < its_bound ? survivors.high + 1 : survivors.high;
      }
      found[column / BITS] |= bits << column % BITS;
    }
    return survivors;
  }

  static INLINE V grows_at_suffix(Survivors prefix, Survivors suffix) {
    const auto larger =
        (suffix.high > prefix.high) | ((suffix.high == prefix.high) & (suffix.low > prefix.low));
    return (V)((suffix.count < prefix.count) | ((suffix.count == prefix.count) & larger));
  }

  INLINE void push(V at_suffix) {
    store(ends, at_suffix & 1);
    for (int word = 0; word < words; word += SPAN / BITS) {
      T chosen[SPAN / BITS][WIDTH];
      for (int part = 0; part < SPAN / BITS; ++part) {
        const V* const found = vectors(children) + word + part;
        store(chosen[part], at_suffix ? found[words] : found[0]);
      }
      for (int lane = 0; lane < WIDTH; ++lane) {
        unsigned siblings = 0;
        for (int part = 0; part < SPAN / BITS; ++part)
          siblings |= unsigned(chosen[part][lane]) << part * BITS;
        lanes[lane].stack.push(node_number(depths[lane] + 1, word * BITS, ends[lane]), siblings);
      }
    }
  }
};
