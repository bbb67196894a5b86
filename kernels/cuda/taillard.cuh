// Taillard's acceleration for the classic makespan. A block owns a sequence.
//
//   step       a lane owns                      a warp owns
//   best_move  a job of a window                one direction in a window
//   insertion  every THREADS-th position
//   refresh    two machines, which trail the    the heads and the tails, in half
//              two before by a position         of its lanes each
//
// Most windows hold no gain. So spare warps scan the windows that come next, until a move is made.
//
// Times, heads and tails have a row for each position, in shared memory if they fit. Before and
// after the sequence lies a null job, on which a lane stays once it has run past the end.
#pragma once

#include "../common/greedy.h"
#include "../cuda/cells.cuh"

#if CLASSIC
constexpr int SCANS = WARPS > 1 ? WARPS : 2;

class TaillardInsertion {
 public:
  static constexpr bool PAUSES = false;

  // times: (JOBS, MACHINES). sequences: (3, JOBS), by Row. room: zeros, unless SHARED_CELLS.
  INLINE TaillardInsertion(const int* times, int* sequences, int* room)
      : times(times), sequences(sequences), room(room) {
    if (SHARED_CELLS) Block::each(3 * ROWS, [&](int row) { rows()[row] = {}; });
    Block::each(JOBS, [&](int i) { working()[i] = sequences[i]; });
  }

  INLINE void store() { copy(WORKING, WORKING); }
  INLINE int value() const { return heads(count)[MACHINES - 1]; }
  INLINE int job(Row row, int i) const {
    return row == WORKING ? working()[i] : sequences[row * JOBS + i];
  }

  INLINE void copy(Row from, Row to) {
    if (from == WORKING) Block::each(JOBS, [&](int i) { sequences[to * JOBS + i] = working()[i]; });
    if (from != WORKING)
      Block::each(JOBS, [&](int i) { working()[i] = sequences[from * JOBS + i]; });
  }

  INLINE void shift(int from, int to) {
    const int way = from < to ? 1 : -1, job = working()[from], length = (to - from) * way;
    for (int done = 0; done <= length; done += THREADS) {
      const int step = done + threadIdx.x;
      const int next = step < length ? working()[from + (step + 1) * way] : job;
      __syncthreads();
      if (step <= length) working()[from + step * way] = next;
      __syncthreads();
    }
  }

  INLINE void rebuild(int placed) {
    count = placed;
    fetch_times(0, count);
    refresh(0, count - 1);
  }

  INLINE void move(Move move) {
    const int low = lesser(move.from, move.to), high = greater(move.from, move.to);
    shift(move.from, move.to);
    fetch_times(low, high);
    refresh(low, high);
  }

  INLINE void insert_next(bool by_idle, Value* values) {
    const int position = best_position(times + working()[count] * MACHINES, by_idle, values);
    shift(count++, position);
    fetch_times(position, count);
    refresh(position, position);
  }

  INLINE Move best_move(int first, int size) {
    const int window = first / WINDOW, windows = (count + WINDOW - 1) / WINDOW;
    const int only = size < lesser(WINDOW, count - window * WINDOW) ? first : NONE;
    if (only != NONE || scanned == NONE || (window + windows - scanned) % windows >= SCANS / 2)
      scan_windows(scanned = window, windows, only);
    const long long* const both = moves() + (window + windows - scanned) % windows * 2;
    if (only != NONE) scanned = NONE;
    const long long best = lesser(both[0], both[1]);
    return {best >> 32, int(best >> 16 & 0xFFFF), int(best & 0xFFFF)};
  }

 private:
  static constexpr int NONE = -1;
  static constexpr int ROWS = JOBS + 2;  // Of each of the three tables.
  static constexpr int TEAM = WARP / 2;  // The lanes that compute the heads, or the tails.
  const int* times;
  int *sequences, *room;
  int count = 0;
  int scanned = NONE;  // The first of the windows whose best moves are known.

  // For each scan: its makespan, source and target in one word.
  static INLINE long long* moves() { return reinterpret_cast<long long*>(after_partial_results()); }
  static INLINE short* working() { return reinterpret_cast<short*>(moves() + SCANS); }
  INLINE Cells* rows() const {
    constexpr int BEFORE = round_up(8 * (WARPS + SCANS) + 2 * JOBS, sizeof(int4)) / sizeof(int4);
    return SHARED_CELLS ? reinterpret_cast<Cells*>(shared_memory + BEFORE)
                        : reinterpret_cast<Cells*>(room);
  }
  INLINE Cells& durations(int i) const { return rows()[1 + i]; }

  // When the machines have done so many jobs from the front (`way` +1) or from the back (-1). Since
  // tails count from the back, an insertion leaves the later ones in place.
  INLINE Cells& ends(int way, int done) const {
    return rows()[(way > 0 ? 1 : 2) * ROWS + 1 + done];
  }
  INLINE const Cells& heads(int i) const { return ends(+1, i); }
  INLINE const Cells& tails(int i) const { return ends(-1, count - i); }

  INLINE void fetch_times(int low, int high) {
    Block::each(high - low + 1, [&](int item) {
      const int i = low + item;
      if (i < count) return durations(i).fill(times + working()[i] * MACHINES);
      durations(i) = {};
    });
  }

  // Heads change from position `low` on, and tails up to position `high`.
  INLINE void refresh(int low, int high) {
    scanned = NONE;
    if (warp() == 0) {
      const int kept_heads = low, kept_tails = count - 1 - high;
      const int longest = count - lesser(kept_heads, kept_tails);
      const int way = lane() < TEAM ? +1 : -1;
      NO_UNROLL
      for (int first = 0; first < MACHINE_PAIRS; first += TEAM)
        recur(way, way > 0 ? kept_heads : kept_tails, first, longest);
    }
    __syncthreads();
  }

  // Computes the ends of all but the first `kept` jobs from one end, of which there are at most
  // `longest`. It does TEAM pairs of machines, from pair `first` on in the order of this way.
  INLINE void recur(int way, int kept, int first, int longest) {
    const int lag = lane() % TEAM, rank = lesser(first + lag, MACHINE_PAIRS - 1);
    const int pair = way > 0 ? rank : MACHINE_PAIRS - 1 - rank;
    const int earlier = way > 0 ? 0 : 1, later = 1 - earlier;
    const unsigned length = first + lag < MACHINE_PAIRS ? count - kept : 0;
    const Pair* duration = durations(way > 0 ? kept : count - 1 - kept).pairs + pair;
    Pair* own = ends(way, kept).pairs + pair;
    unsigned earlier_end = (*own)[earlier], later_end = (*own)[later];
    UNROLL_BY_4
    for (int done = -lag; done < longest + lesser(TEAM, MACHINE_PAIRS - first) - 1 - lag; ++done) {
      unsigned previous = __shfl_up_sync(ALL_LANES, later_end, 1);
      if (unsigned(done) >= length) continue;
      own += ROW_PAIRS;
      if (lag == 0) previous = MACHINE_PAIRS > TEAM && first ? own[-way][later] : 0;
      earlier_end = duration->added_to(greater(earlier_end, previous), earlier);
      later_end = duration->added_to(greater(later_end, earlier_end), later);
      *own = Pair::of(earlier_end, later_end, earlier);
      duration += way * ROW_PAIRS;
    }
    __syncwarp();
  }

  INLINE int best_position(const int* own, bool by_idle, Value* values) const {
    long long least = NO_MAKESPAN, tie = 0;  // The tie holds the delay and the position.
    for (int i = threadIdx.x; i <= count; i += THREADS) {
      const Fetched before = heads(i), after = tails(i);
      unsigned end = 0, span = 0;
      UNROLL_MACHINES
      for (int k = 0; k < MACHINES; ++k) {
        end = greater(end, before[k]) + own[k];
        span = greater(span, after.added_to(end, k));
      }
      if (values) values[i] = span;
      const long long its_tie = (by_idle ? delay(own, i) << 16 : 0) + i;
      if (span < least || (span == least && its_tie < tie)) {
        least = span;
        tie = its_tie;
      }
    }
    return block_least(least == block_least(least) ? tie : NO_VALUE) & 0xFFFF;
  }

  // How much later, over all machines, the job at position i ends if `own` goes before it.
  INLINE long long delay(const int* own, int i) const {
    const Cells &before = heads(i), &next = durations(i), &as_it_is = heads(lesser(i + 1, count));
    unsigned end = 0, next_end = 0;
    long long total = 0;
    UNROLL_BY_4
    for (int k = 0; k < MACHINES; ++k) {
      end = greater(end, before[k]) + own[k];
      next_end = next.added_to(greater(next_end, end), k);
      total += next_end - as_it_is[k];
    }
    return total;
  }

  // Unless `only` is NONE, all lanes take the job at that position of the first window.
  INLINE void scan_windows(int window, int windows, int only) {
    __syncthreads();  // Another warp may still be reading the moves.
    NO_UNROLL
    for (int number = warp(); number < (only == NONE ? lesser(SCANS, 2 * windows) : 2);
         number += WARPS) {
      const int first = (window + number / 2) % windows * WINDOW;
      // Spare lanes repeat the last job.
      const int from = only == NONE ? lesser(first + lane(), count - 1) : only;
      const long long best =
          warp_least(number % 2 ? scan<-1>(from, lesser(first + WINDOW, count) - 1)
                                : scan<+1>(from, count - 1 - first));
      if (lane() == 0) moves()[number] = best;
    }
    __syncthreads();
  }

  // The job's best move within so many steps. Its heads or tails stay in registers as it moves.
  template <int WAY>
  INLINE long long scan(int from, int steps) const {
    const Fetched start = WAY > 0 ? heads(from) : tails(from + 1), lifted = durations(from);
    unsigned state[MACHINES], least = value();
    int to = from;
    UNROLL_MACHINES
    for (int k = 0; k < MACHINES; ++k) state[k] = start[k];
    NO_UNROLL
    for (int step = 1; step <= steps; ++step) {
      const int i = WAY > 0 ? lesser(from + step, count) : greater(from - step, -1);
      const Fetched passed = durations(i), beyond = WAY > 0 ? tails(i + 1) : heads(i);
      unsigned other = 0, own = 0, span = 0;
      UNROLL_MACHINES
      for (int rank = 0; rank < MACHINES; ++rank) {
        const int k = WAY > 0 ? rank : MACHINES - 1 - rank;
        state[k] = other = passed.added_to(greater(other, state[k]), k);
        own = lifted.added_to(greater(own, other), k);
        span = greater(span, beyond.added_to(own, k));
      }
      if (WAY > 0 ? span < least : span <= least) {
        least = span;
        to = i;
      }
    }
    return 1ll * least << 32 | from << 16 | greater(to, 0);
  }
};
#endif
