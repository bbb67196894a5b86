// A sequence with its heads and tails (Taillard's acceleration), in lanes of type T.
//
// Everything lies as [machine][position], so neighbouring lanes take neighbouring positions and no
// load is a gather. To try a window of jobs elsewhere, each lane lifts out one job, and all then
// move away from their gaps in step, first forward and then backward. Around the sequence lie
// zeros: null jobs, which change nothing, so a lane that runs past the end needs no mask.
#pragma once

#include <algorithm>

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/greedy.h"

template <class T>
class TaillardInsertion {
 public:
  static constexpr bool PAUSES = false;

  // times: (jobs, machines). sequences: (3, jobs), by Row.
  TaillardInsertion(const int* times, int jobs, int machines, int* sequences)
      : times(times),
        jobs(jobs),
        machines(machines),
        sequence(sequences),
        stride((round_up(jobs + 2 * MARGIN, 32) / 32 | 1) * 32),  // Odd, against cache conflicts.
        cells(3 * (machines + 2) * stride),
        state(machines * WIDTH),
        lifted(machines * WIDTH),
        spans(stride),
        forward(stride),
        backward(stride) {}

  int value() { return head(machines - 1)[count]; }
  int job(Row row, int i) const { return sequence[row * jobs + i]; }
  void copy(Row from, Row to) { std::copy_n(sequence + from * jobs, jobs, sequence + to * jobs); }
  void shift(int from, int to) { carry(sequence, from, to); }

  void rebuild(int placed, int kept = 0) {
    for (int k = 0; k < machines; ++k) {
      T* const row = time(k);
      for (int i = kept; i < placed; ++i) row[i] = times[sequence[i] * machines + k];
      for (int i = placed; i <= greater(count, placed); ++i) row[i] = tail(k)[i] = 0;
    }
    count = placed;
    refresh(kept, count - 1);
  }

  void move(Move move) {
    const int from = move.from, to = move.to;
    shift(from, to);
    carry_column(time(0), from, to);
    refresh(lesser(from, to), greater(from, to));
  }

  void insert_next(bool by_idle, Value* values) {
    const int* const own = times + sequence[count] * machines;
    const int position = best_position(own, by_idle);
    if (values) std::copy_n(spans.data(), count + 1, values);
    shift(count, position);
    for (int k = 0; k < machines; ++k) time(k)[count] = own[k];
    carry_column(time(0), count, position);
    carry_column(tail(0), count, position);
    ++count;
    refresh(position, position);
  }

  // Forward, the vectors start with the window, and backward they end with it. So the one that is
  // partly empty has the shortest way to go.
  Move best_move(int first, int size) {
    const int window_end = lesser(first / WINDOW * WINDOW + WINDOW, count);
    const T* const ahead = scan_window<+1>(forward, first, size, 0);
    const T* const behind = scan_window<-1>(backward, first, size, -window_end & (WIDTH - 1));
    const auto either = [&](int i) {
      return lesser(load(ahead + first + i), load(behind + first + i));
    };
    const int from = first + place_of_least(either, size);
    const Findings& found = behind[from] <= ahead[from] ? backward : forward;
    const int to = from + std::make_signed_t<T>(found.distances[WIDTH + from]);
    return {int(found.makespans[WIDTH + from]), from, greater(to, 0)};
  }

 private:
  using V = Vector<T>;
  static constexpr int WIDTH = LANES<T>, MARGIN = 2 * WINDOW;
  const int* const times;
  const int jobs, machines;
  int* const sequence;
  const ptrdiff_t stride;
  int count = 0;
  Buffer<T> cells;          // times, heads and tails, each (machines + 2, stride)
  Buffer<T> state, lifted;  // (machines, WIDTH)
  Buffer<T> spans;          // The makespan with the next job at each position.

  // The best move of each job in one direction. Position 0 has the index WIDTH.
  struct Findings {
    Buffer<T> makespans, distances;
    Buffer<Value> versions;  // For each vector, that of the sequence when it was last scanned.

    explicit Findings(int size) : makespans(size), distances(size), versions(size / WIDTH) {}
  } forward, backward;
  Value version = 0;

  T* time(int k) { return &cells[(k + 1) * stride + MARGIN]; }
  // When machine k has done the first i jobs, and how long the jobs from i on take from machine k.
  T* head(int k) { return time(k + machines + 2); }
  T* tail(int k) { return time(k + 2 * (machines + 2)); }

  static void carry(int* items, int from, int to) {
    const int item = items[from];
    if (from < to) std::memmove(items + from, items + from + 1, (to - from) * sizeof item);
    if (from > to) std::memmove(items + to + 1, items + to, (from - to) * sizeof item);
    items[to] = item;
  }

  // Returns where the first of the least values is. values(i) gives a vector of them from i on.
  template <class Values>
  static INLINE int place_of_least(Values values, int size) {
    V least = ~V{}, places{};
    for (int first = 0; first < size; first += WIDTH) {
      const V place = lane_numbers<T>() + T(first), own = place < T(size) ? values(first) : ~V{};
      places = own < least ? place : places;
      least = lesser(least, own);
    }
    return least_lane<T>(least == least_lane<T>(least) ? places : ~V{});
  }

  // Carries position `from` of each machine's row to `to`.
  INLINE void carry_column(T* rows, int from, int to) {
    if (from == to) return;
    const int way = from < to ? 1 : -1, size = machines;
    const ptrdiff_t next = stride;
    T* const carried = state.data();
    for (int k = 0; k < size; ++k) carried[k] = rows[k * next + from];
    for (int first = from & -WIDTH, end = (to & -WIDTH) + way * WIDTH; first != end;
         first += way * WIDTH) {
      const V position = lane_numbers<T>() + T(first);
      const auto shifts = (position >= T(lesser(from, to))) & (position <= T(greater(from, to)));
      for (T *row = rows + first, *last = row + size * next; row != last; row += next)
        store(row, shifts ? load(row + way) : load(row));
    }
    for (int k = 0; k < size; ++k) rows[k * next + to] = carried[k];
  }

  // Heads change from position `low` on, and tails up to position `high`.
  void refresh(int low, int high) {
    ++version;
    for (int k = 0; k < machines; k += 5) {
      recur<+1, 5>(machines - k, time(k) + low, head(k) + low, count - low);
      recur<-1, 5>(machines - k, time(machines - 1 - k) + high, tail(machines - 1 - k) + high + 1,
                   high + 1);
    }
  }

  // The recurrence over ROWS machines, or `remaining` if they are fewer, forward or backward.
  template <int WAY, int ROWS>
  OUTLINE void recur(int remaining, const T* durations, T* ends, int length) const {
    if constexpr (ROWS > 1)
      if (remaining < ROWS) return recur<WAY, ROWS - 1>(remaining, durations, ends, length);
    const ptrdiff_t next = WAY * stride;
    unsigned end[ROWS];
    UNROLL
    for (int r = 0; r < ROWS; ++r) end[r] = ends[r * next];
    for (; length > 0; --length) {
      ends += WAY;
      unsigned previous = ends[-next];
      UNROLL
      for (int r = 0; r < ROWS; ++r)
        ends[r * next] = previous = end[r] = greater(end[r], previous) + durations[r * next];
      durations += WAY;
    }
  }

  // The vectors start `skew` positions before a multiple of WIDTH. A single job's neighbours are
  // scanned with it, and their moves hold until the next change. Returns their makespans.
  template <int WAY>
  INLINE const T* scan_window(Findings& found, int first, int size, int skew) {
    T *const makespans = &found.makespans[WIDTH], *const distances = &found.distances[WIDTH];
    for (int vector = (first + skew) / WIDTH; vector * WIDTH - skew < first + size; ++vector) {
      if (std::exchange(found.versions[vector], version) == version) continue;
      const int from = vector * WIDTH - skew;
      V least = broadcast<T>(value()), distance{};
      for (int k = 0; k < machines; ++k) store(&lifted[k * WIDTH], load(time(k) + from));
      scan<WAY>(from, WAY > 0 ? count - 1 - from : from + WIDTH - 1, least, distance);
      store(makespans + from, least);
      store(distances + from, distance);
    }
    return makespans;
  }

  // When each machine has done the jobs that a lane has passed: a vector, and the step to the next.
  struct Ends {
    const T* first;
    ptrdiff_t step;
  };

  // Tries each lane's job at the next `steps` positions in one direction, four at a time.
  template <int WAY>
  INLINE void scan(int from, int steps, V& makespans, V& distances) {
    Ends ends{WAY > 0 ? head(0) + from : tail(0) + from + 1, stride};
    for (int done = 0; done < steps; done += 4, ends = {state.data(), WIDTH}) {
      if (steps - done > 3)
        scan_steps<WAY, 4>(from, done, ends, makespans, distances);
      else if (steps - done > 2)
        scan_steps<WAY, 3>(from, done, ends, makespans, distances);
      else if (steps - done > 1)
        scan_steps<WAY, 2>(from, done, ends, makespans, distances);
      else
        scan_steps<WAY, 1>(from, done, ends, makespans, distances);
    }
  }

  // Ties go to the lower position.
  template <int WAY, int STEPS>
  INLINE void scan_steps(int from, int done, Ends ends, V& makespans, V& distances) {
    const int first = WAY > 0 ? 0 : machines - 1, rows = machines, at = from + WAY * (done + 1);
    const ptrdiff_t next = WAY * stride;
    const T *passed = time(first) + at, *beyond = WAY > 0 ? tail(first) + at + 1 : head(first) + at;
    const T *before = ends.first + first * ends.step, *owns = lifted.data() + first * WIDTH;
    T* after = state.data() + first * WIDTH;
    V other[STEPS] = {}, own[STEPS] = {}, span[STEPS] = {};
    for (int k = 0; k < rows; ++k) {
      const V duration = load_once(owns);
      V end = load(before);
      UNROLL
      for (int s = 0; s < STEPS; ++s) {
        end = other[s] = greater(other[s], end) + load(passed + WAY * s);
        own[s] = greater(own[s], end) + duration;
        span[s] = greater(span[s], own[s] + load(beyond + WAY * s));
      }
      store(after, end);
      passed += next;
      beyond += next;
      before += WAY * ends.step;
      owns += WAY * WIDTH;
      after += WAY * WIDTH;
    }
    UNROLL
    for (int s = 0; s < STEPS; ++s) {
      const auto better = WAY > 0 ? span[s] < makespans : span[s] <= makespans;
      distances = better ? broadcast<T>(WAY * (done + 1 + s)) : distances;
      makespans = lesser(makespans, span[s]);
    }
  }

  int best_position(const int* own, bool by_idle) {
    for (int first = 0; first <= count; first += WIDTH) {
      V end{}, span{};
      for (int k = 0; k < machines; ++k) {
        end = greater(end, load(head(k) + first)) + T(own[k]);
        span = greater(span, end + load(tail(k) + first));
      }
      store(&spans[first], span);
    }
    int best = place_of_least([&](int i) { return load(&spans[i]); }, count + 1);
    if (!by_idle) return best;
    const T least = spans[best];
    long long least_delay = -1;
    for (int i = best; i <= count; ++i) {
      if (spans[i] != least) continue;
      const long long its_delay = delay(own, i);
      if (least_delay < 0 || its_delay < least_delay) {
        best = i;
        least_delay = its_delay;
      }
    }
    return best;
  }

  // How much later, over all machines, the job at position i ends if `own` goes before it.
  long long delay(const int* own, int i) {
    long long total = 0;
    unsigned end = 0, next_end = 0;
    for (int k = 0; k < machines; ++k) {
      end = greater<unsigned>(end, head(k)[i]) + own[k];
      next_end = greater(next_end, end) + time(k)[i];
      total += next_end - head(k)[lesser(i + 1, count)];
    }
    return total;
  }
};
