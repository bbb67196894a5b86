// The processing times, laid out so that each lane can fetch those of a job of its own.
//
// A strip is as many machines as fit 16 bytes. Its rows, one for each job, reach the lanes by a
// transpose, which costs the same for any number of jobs. With AVX-512 and few jobs, a permute for
// each page of 32 jobs is cheaper. A gather is slower than either.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>

#include "../cpu/lanes.h"

constexpr int PAGE = LANES<int16_t>;

class TimeTable {
 public:
  const int bytes;  // of one time
  // Whether a strip is (pages, 8 pairs of machines, PAGE), and not (jobs, 16 bytes).
  const bool paged;

  // times: (jobs, machines). `narrow` promises that every makespan fits 16 bits.
  OUTLINE TimeTable(const int* times, int jobs, int machines, bool narrow)
      : bytes(bytes_for(std::accumulate(times, times + jobs * machines, 0, std::bit_or{}))),
        paged(PERMUTES && narrow && bytes == 1 && jobs <= 3 * PAGE),
        strip_bytes(16 * round_up(jobs, PAGE)),
        table(round_up(machines * bytes, 16) / 16 * strip_bytes) {
    bytes == 1   ? fill<uint8_t>(times, jobs, machines)
    : bytes == 2 ? fill<uint16_t>(times, jobs, machines)
                 : fill<uint32_t>(times, jobs, machines);
  }

  const uint8_t* strip(int number) const { return &table[number * strip_bytes]; }

 private:
  const int strip_bytes;
  Buffer<uint8_t> table;

  static int bytes_for(int bits) { return bits > 0xFFFF ? 4 : bits > 0xFF ? 2 : 1; }

  template <class T>
  void fill(const int* times, int jobs, int machines) {
    constexpr int STRIP = 16 / sizeof(T);
    for (int job = 0; job < jobs; ++job)
      for (int first = 0; first < machines; first += STRIP) {
        T row[STRIP] = {};
        std::copy_n(times + job * machines + first, lesser(STRIP, machines - first), row);
        uint8_t* const target = &table[first / STRIP * strip_bytes];
        if (!paged)
          std::memcpy(target + 16 * job, row, 16);
        else if constexpr (sizeof(T) == 1)
          for (int pair = 0; pair < 8; ++pair)
            std::memcpy(target + 2 * ((job / PAGE * 8 + pair) * PAGE + job % PAGE), row + 2 * pair,
                        2);
      }
  }
};

INLINE size_t twice_job(const int* word) {
  uint16_t low_half;
  std::memcpy(&low_half, word, sizeof low_half);
  return low_half;
}

// Both ways fill column[c] with entry c of each lane's job. The low half of a word of `order` is
// twice a job: for lanes 0-3 of each block, and `other_half` further on for lanes 4-7.
template <class T>
INLINE void transpose_times(const uint8_t* strip, const int* order, size_t other_half,
                            Vector<T>* column) {
  UNROLL
  for (size_t r = 0; r < 16 / sizeof(T); ++r)
    column[r] = (Vector<T>)load_blocks(
        [&](int b) { return strip + 8 * twice_job(order + r / 4 * other_half + 4 * b + r % 4); });
  transpose<T>(column);
}

template <int COUNT, class Column>
INLINE void permute_times(const uint8_t* strip, int jobs, const int* order, size_t other_half,
                          Column* column) {
  const auto job = (Column)narrow(load(order) & 0xFFFF, load(order + other_half) & 0xFFFF) >> 1;
  const auto from_page = [&](int first, int c) {
    return permute((Column)load(strip + 16 * first + c * VECTOR_BYTES), job);
  };
  UNROLL
  for (int c = 0; c < COUNT; ++c) column[c] = from_page(0, c);
  for (int first = PAGE; first < jobs; first += PAGE) {
    UNROLL
    for (int c = 0; c < COUNT; ++c)
      column[c] = job >= uint16_t(first) ? from_page(first, c) : column[c];
  }
}
