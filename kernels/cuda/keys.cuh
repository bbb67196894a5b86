// A row of keys is CHUNKS chunks, each of which a thread loads or stores at once.
#pragma once

#include "../common/network.h"
#include "../cuda/block.cuh"
#include "../cuda/packed.cuh"

constexpr int CHUNKS = (JOBS + CHUNK - 1) / CHUNK, PAIRS = CHUNK / 2;

struct alignas(16) Keys {
  unsigned pairs[PAIRS];

  // These two return `sum` plus or minus key k, in a single instruction.
  INLINE int added_to(int sum, int k) const {
    return signed_dot_of_halves(pairs[k / 2], 0x01 << k % 2 * 8, sum);
  }
  INLINE int taken_from(int sum, int k) const {
    return signed_dot_of_halves(pairs[k / 2], 0xFF << k % 2 * 8, sum);
  }

  // Returns the keys key(0) to key(CHUNK - 1).
  template <class Key>
  static INLINE Keys of(Key key) {
    Keys packed;
    UNROLL
    for (int p = 0; p < PAIRS; ++p) packed.pairs[p] = low_halves(key(2 * p), key(2 * p + 1));
    return packed;
  }
};

struct KeyRow {
  Keys chunks[CHUNKS];
};
