// A row of keys is CHUNKS chunks, each of which a thread loads or stores at once.
#pragma once

#include "../common/network.h"
#include "../cuda/block.cuh"

constexpr int CHUNKS = (JOBS + CHUNK - 1) / CHUNK;

struct alignas(16) Keys {
  unsigned pairs[CHUNK / 2];

  INLINE int operator[](int k) const { return short(pairs[k / 2] >> k % 2 * 16); }
  static INLINE Keys of(const int* keys) {
    Keys packed;
    UNROLL
    for (int k = 0; k < CHUNK; k += 2)
      packed.pairs[k / 2] = (keys[k] & 0xFFFF) | unsigned(keys[k + 1]) << 16;
    return packed;
  }
};
