// Taillard's acceleration for the plain makespan. A warp owns a sequence.
//
//   step       a lane owns                      why
//   best_move  one job of the window            its heads or tails stay in registers as it moves
//   insertion  every 32nd position
//   refresh    a machine, trailing the one before by a position
//
// Times, heads and tails lie in global memory as [machine][position], so a warp's loads are
// contiguous. Around the sequence lie null jobs, as in cpu/taillard.h.
#pragma once

#include "../common/greedy.h"
#include "../cuda/block.cuh"

constexpr int MARGIN = 2 * WINDOW, STRIDE = round_up(JOBS, WARP) + 2 * MARGIN;

struct TaillardInsertion {
  // A Move in fewer registers.
  struct Best {
    int value, from, to;
  };

  const int* times;  // (JOBS, MACHINES)
  int* sequence;     // (3, JOBS), by Row
  int* cells;        // (3, MACHINES, STRIDE), zeros at first
  int count;

  INLINE int* time(int k) const { return cells + k * STRIDE + MARGIN; }
  INLINE int* head(int k) const { return time(MACHINES + k); }
  INLINE int* tail(int k) const { return time(2 * MACHINES + k); }
  INLINE int value() const { return head(MACHINES - 1)[count]; }

  INLINE void copy(Row from, Row to) {
    for (int i = lane(); i < JOBS; i += WARP) sequence[to * JOBS + i] = sequence[from * JOBS + i];
    __syncwarp();
  }

  INLINE void shift(int from, int to) {
    const int way = from < to ? 1 : -1, job = sequence[from], length = (to - from) * way;
    for (int done = 0; done <= length; done += WARP) {
      const int step = done + lane(),
                next = step < length ? sequence[from + (step + 1) * way] : job;
      __syncwarp();
      if (step <= length) sequence[from + step * way] = next;
      __syncwarp();
    }
  }

  INLINE void rebuild(int placed) {
    __syncwarp();  // Another lane may still be reading the makespan.
    for (int i = lane(); i <= greater(count, placed); i += WARP) {
#pragma unroll 1
      for (int k = 0; k < MACHINES; ++k) {
        time(k)[i] = i < placed ? times[sequence[i] * MACHINES + k] : 0;
        tail(k)[i] = 0;
      }
    }
    count = placed;
    __syncwarp();
    recur<+1>();
    recur<-1>();
  }

  INLINE void move(Move move) {
    shift(move.from, move.to);
    rebuild(count);
  }

  INLINE void insert_next(bool by_idle) {
    const int* const own = times + sequence[count] * MACHINES;
    long long best[2] = {NO_MAKESPAN, 0};  // The makespan; the delay and the position.
    for (int i = lane(); i <= count; i += WARP) {
      int end = 0, next_end = 0, span = 0;
      long long delay = 0;
      UNROLL_BY_4
      for (int k = 0; k < MACHINES; ++k) {
        end = greater(end, head(k)[i]) + own[k];
        span = greater(span, end + tail(k)[i]);
        next_end = greater(next_end, end) + time(k)[i];
        delay += next_end - head(k)[lesser(i + 1, count)];
      }
      const long long rest = (by_idle ? delay << 16 : 0) + i;
      if (span < best[0] || (span == best[0] && rest < best[1])) {
        best[0] = span;
        best[1] = rest;
      }
    }
    const long long least = warp_least(best[0]);
    shift(count, warp_least(best[0] == least ? best[1] : 1ll << 62) & 0xFFFF);
    rebuild(count + 1);
  }

  INLINE Move best_move(int first, int, int) {
    const int from = lesser(first + lane(), count - 1);  // Spare lanes repeat the last job.
    Best move{value(), from, from};
    scan<+1>(count - 1 - first, move);
    scan<-1>(lesser(first + WINDOW, count) - 1, move);
    const long long least = warp_least(1ll * move.value * WARP + lane());
    return {int(least / WARP), __shfl_sync(ALL_LANES, move.from, least % WARP),
            __shfl_sync(ALL_LANES, move.to, least % WARP)};
  }

 private:
  // All heads (WAY +1) or tails (-1), 32 machines at a time.
  template <int WAY>
  INLINE void recur() {
#pragma unroll 1
    for (int first = 0; first < MACHINES; first += WARP) {
      const int rank = first + lane(), k = WAY > 0 ? rank : MACHINES - 1 - rank;
      int end = 0;
#pragma unroll 1
      for (int step = -lane(); step < count + lesser(WARP, MACHINES - first) - 1 - lane(); ++step) {
        int previous = __shfl_up_sync(ALL_LANES, end, 1);
        if (rank >= MACHINES || step < 0 || step >= count) continue;
        const int i = WAY > 0 ? step : count - 1 - step;
        int* const cell = WAY > 0 ? head(k) + i + 1 : tail(k) + i;
        if (lane() == 0) previous = first ? cell[-WAY * STRIDE] : 0;
        *cell = end = greater(end, previous) + time(k)[i];
      }
      __syncwarp();
    }
  }

  template <int WAY>
  INLINE void scan(int steps, Best& move) const {
    const int from = move.from;
    int state[MACHINES];
#pragma unroll UNROLLED
    for (int k = 0; k < MACHINES; ++k) state[k] = WAY > 0 ? head(k)[from] : tail(k)[from + 1];
#pragma unroll 1
    for (int step = 1; step <= steps; ++step) {
      const int i = from + WAY * step;
      int other = 0, own = 0, span = 0;
#pragma unroll UNROLLED
      for (int rank = 0; rank < MACHINES; ++rank) {
        const int k = WAY > 0 ? rank : MACHINES - 1 - rank;
        state[k] = other = greater(other, state[k]) + time(k)[i];
        own = greater(own, other) + time(k)[from];
        span = greater(span, own + (WAY > 0 ? tail(k)[i + 1] : head(k)[i]));
      }
      if (WAY > 0 ? span < move.value : span <= move.value) move = {span, from, greater(i, 0)};
    }
  }
};
