// The classic completion times of up to 32 jobs whose times are bytes, on AVX2.
//
// A machine's times are then two tables of 16 bytes, and a shuffle of each finds every lane's
// times at two positions. That takes far fewer loads than a transpose does.
#pragma once

#include <algorithm>

#include "../cpu/lanes.h"

class FewJobs {
 public:
  static bool suit(int jobs, int bytes) { return VECTOR_BYTES == 32 && jobs <= 32 && bytes == 1; }

  // times: (jobs, machines)
  FewJobs(const int* times, int jobs, int machines)
      : jobs(jobs), machines(machines), tables(machines * 2 * VECTOR_BYTES), ready(machines * ROW) {
    for (int job = 0; job < jobs; ++job)
      for (int k = 0; k < machines; ++k)
        for (int block = 0; block < BLOCKS; ++block)
          tables[(2 * k + job / 16) * VECTOR_BYTES + 16 * block + job % 16] =
              times[job * machines + k];
  }

  // `order` is as in times.h. It writes each position's completion times, and returns the last.
  // Both arrays must go on to a multiple of four positions.
  OUTLINE Halves complete(const int* order, size_t other_half, uint32_t* completions) {
    const int count = jobs, rows = machines;
    const uint8_t* const times = tables.data();
    uint32_t* const ends = ready.data();
    std::fill(ready.begin(), ready.end(), 0);
    for (int first = 0; first < count; first += 2 * PAIRS) {
      // A job's byte has its top bit clear in the index of the table that holds the job.
      Halves low[PAIRS], high[PAIRS], left[2 * PAIRS] = {};
      UNROLL
      for (int p = 0; p < PAIRS; ++p, order += 2 * ROW) {
        low[p] = (Halves)narrow(two_jobs(order), two_jobs(order + other_half)) + 0x7070;
        high[p] = low[p] ^ 0x8080;
      }
      for (int k = 0; k < rows; ++k) {
        const auto table = [&](int t) {
          return (Halves)load_once(times + (2 * k + t) * VECTOR_BYTES);
        };
        const Halves low_jobs = table(0), high_jobs = table(1);
        Halves end = (Halves)load(ends + k * ROW);
        UNROLL
        for (int p = 0; p < PAIRS; ++p) {
          const Halves both = pick_bytes(low_jobs, low[p]) | pick_bytes(high_jobs, high[p]);
          end = left[2 * p] = greater(left[2 * p], end) + (both & 0xFF);
          end = left[2 * p + 1] = greater(left[2 * p + 1], end) + (both >> 8);
        }
        store(ends + k * ROW, (Words)end);
      }
      UNROLL
      for (int p = 0; p < 2 * PAIRS; ++p) store(completions + (first + p) * ROW, (Words)left[p]);
    }
    return (Halves)load(completions + (count - 1) * ROW);
  }

 private:
  static constexpr int PAIRS = 2;  // So many pairs of positions pass the machines together.
  const int jobs, machines;
  Buffer<uint8_t> tables;  // (machines, 2, a vector), with the same 16 times in each block
  Buffer<uint32_t> ready;  // (machines, a vector)

  // Returns the jobs at two neighbouring positions, in the two low bytes of each word.
  static INLINE Ints two_jobs(const int* order) {
    return (load(order) & 0x3E) >> 1 | (load(order + ROW) & 0x3E) << 7;
  }
};
