// A time for each machine, in a row that a lane reads with few and wide loads.
#pragma once

#include "../cuda/block.cuh"
#include "../cuda/packed.cuh"

#if CLASSIC
// The times of two neighbouring machines, as narrow as the makespans allow. A `side` is 0 or 1.
#if CELL_BYTES == 2
struct Pair {
  unsigned halves;

  INLINE unsigned operator[](int side) const { return added_to(0, side); }
  INLINE unsigned added_to(unsigned sum, int side) const {
    return dot_of_halves(halves, 1u << 8 * side, sum);
  }
  static INLINE Pair of(unsigned time, unsigned other, int side_of_time) {
    return {pick_bytes(time, other, side_of_time ? 0x1054 : 0x5410)};
  }
};
#else
struct alignas(8) Pair {
  unsigned first, second;

  INLINE unsigned operator[](int side) const { return side ? second : first; }
  INLINE unsigned added_to(unsigned sum, int side) const { return sum + (*this)[side]; }
  static INLINE Pair of(unsigned time, unsigned other, int side_of_time) {
    return side_of_time ? Pair{other, time} : Pair{time, other};
  }
};
#endif

// An odd number of machines gets one more, which takes no time.
constexpr int MACHINE_PAIRS = (MACHINES + 1) / 2;
constexpr int ROW_PAIRS = ROW_BYTES / sizeof(Pair);  // With the padding of a row.

struct alignas(ROW_BYTES % 16 == 0 ? 16 : ROW_BYTES % 8 == 0 ? 8 : 4) Cells {
  Pair pairs[ROW_PAIRS];

  INLINE unsigned operator[](int k) const { return pairs[k / 2][k % 2]; }
  INLINE unsigned added_to(unsigned sum, int k) const { return pairs[k / 2].added_to(sum, k % 2); }

  INLINE void fill(const int* times) {
    UNROLL_MACHINES
    for (int k = 0; k < MACHINES; k += 2)
      pairs[k / 2] = Pair::of(times[k], k + 1 < MACHINES ? times[k + 1] : 0, 0);
  }
};

// A row that a lane is about to read. A short one is copied, which takes the widest loads.
#if ROW_BYTES <= 128
using Fetched = Cells;
#else
using Fetched = const Cells&;
#endif
#endif
