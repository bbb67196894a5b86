// The makespan recurrence. A sequence belongs to STAGES neighbouring threads of a warp, and each of
// them keeps the completion times of SPAN machines in registers.
//
// STAGES is 1 unless there are over 32 machines, or too few runs to fill the card. Each thread of a
// pipeline trails the one before by four positions, and takes over its completion times by shuffle.
//
// times: (JOBS + 1, TIME_WORDS) words, each of 4 / TIME_BYTES times. A row's length is odd, which
// spreads the rows of different jobs over the banks of shared memory. The last row is the null job,
// all zeros, which changes no completion time and so pads sequences without a branch.
#pragma once

#include "../cuda/block.cuh"
#include "../cuda/packed.cuh"

#if CLASSIC
constexpr int SPAN_WORDS = (SPAN * TIME_BYTES + 3) / 4;
constexpr int TIME_WORDS = STAGES * SPAN_WORDS | 1;
constexpr int TABLE_WORDS = (JOBS + 1) * TIME_WORDS;

struct Pipeline {
  unsigned completion[SPAN] = {};

  // Copies an instance's times to `room` if they fit shared memory, and returns where they are.
  static INLINE const unsigned* tables_of(const unsigned* times, int instance, int* room) {
    times += 1ll * instance * TABLE_WORDS;
    if (!SHARED_TIMES) return times;
    Block::each(TABLE_WORDS, [&](int word) { room[word] = times[word]; });
    return reinterpret_cast<const unsigned*>(room);
  }

  static INLINE int sequence() { return threadIdx.x / STAGES; }
  static INLINE int stage() { return threadIdx.x % STAGES; }
  // Whether this thread's warp holds any of the first `count` sequences. Shuffles need all of it.
  static INLINE bool needed(int count) { return threadIdx.x / WARP * WARP < count * STAGES; }
  static INLINE bool finishes(int count) { return stage() == STAGES - 1 && sequence() < count; }
  INLINE void store(Value* value) const { *value = completion[SPAN - 1]; }

  // Appends the jobs in the low halves of `count` words. Null jobs pad them to a multiple of 4.
  INLINE void append(const unsigned* times, const int* words, int count) {
    const int quads = STAGES == 1 ? count / 4 : (count + 3) / 4;
    times += stage() * SPAN_WORDS;
    unsigned handed[4] = {};
#pragma unroll 1
    for (int quad = -stage(); quad < quads + STAGES - 1 - stage(); ++quad) {
      int4 jobs = {JOBS, JOBS, JOBS, JOBS};
      if (STAGES == 1 || (quad >= 0 && quad < quads))
        jobs = reinterpret_cast<const int4*>(words)[quad];
      pass(times, jobs.x, handed[0]);
      pass(times, jobs.y, handed[1]);
      pass(times, jobs.z, handed[2]);
      pass(times, jobs.w, handed[3]);
    }
    NO_UNROLL
    for (int last = 4 * quads; last < count; ++last) pass(times, words[last], handed[0]);
  }

 private:
  INLINE void pass(const unsigned* times, int word, unsigned& handed) {
    const unsigned* row = times + (word & 0xFFFF) * TIME_WORDS;
    unsigned previous = handed;
    UNROLL
    for (int k = 0; k < SPAN; ++k) {
      const unsigned packed = row[k * TIME_BYTES / 4], start = greater(completion[k], previous);
      // A dot product with a unit vector unpacks one time and adds it, in a single instruction.
      previous = completion[k] = TIME_BYTES == 1   ? dot_of_bytes(packed, 1u << k % 4 * 8, start)
                                 : TIME_BYTES == 2 ? dot_of_halves(packed, 1u << k % 2 * 8, start)
                                                   : start + packed;
    }
    if (STAGES > 1) {
      previous = __shfl_up_sync(ALL_LANES, previous, 1);
      handed = stage() ? previous : 0;
    }
  }
};
#endif
