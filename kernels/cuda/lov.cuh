// LOV for up to SORTED individuals in shared memory. A thread sorts a chunk in its registers, and
// then merges pairs of chunks. The network is fixed, so no thread ever diverges.
#pragma once

#include "../cuda/keys.cuh"

constexpr int ROW = CHUNKS * CHUNK + 4;  // An odd number of int4, so threads share no bank.

INLINE void load_chunk(const int* source, int* v) {
  const int4 a = reinterpret_cast<const int4*>(source)[0],
             b = reinterpret_cast<const int4*>(source)[1];
  v[0] = a.x;
  v[1] = a.y;
  v[2] = a.z;
  v[3] = a.w;
  v[4] = b.x;
  v[5] = b.y;
  v[6] = b.z;
  v[7] = b.w;
}

INLINE void store_chunk(int* target, const int* v) {
  reinterpret_cast<int4*>(target)[0] = {v[0], v[1], v[2], v[3]};
  reinterpret_cast<int4*>(target)[1] = {v[4], v[5], v[6], v[7]};
}

// `keys_of(slot, chunk, keys)` gives a chunk of each of `size` individuals. Their sequences end up
// in the low halves of `words`: (SORTED, ROW).
template <class KeysOf>
INLINE void sort_tile(int size, Network network, int* words, KeysOf keys_of) {
  Block::each(size * CHUNKS, [&](int item) {
    const int slot = item / CHUNKS, chunk = item % CHUNKS;
    int v[CHUNK];
    keys_of(slot, chunk, v);
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      const int job = chunk * CHUNK + k;
      v[k] = job < JOBS ? job + ~v[k] * 0x10000 : 0x7FFF0000 + JOBS;  // The null job sorts last.
    }
    sort_words<CHUNK>(v);
    store_chunk(words + slot * ROW + chunk * CHUNK, v);
  });

#pragma unroll 1
  for (int stage = 0; stage < network.stages(); ++stage) {
    const int* const merges = network.begin(stage);
    Block::each((network.begin(stage + 1) - merges) * SORTED, [&](int item) {
      if (item % SORTED >= size) return;
      const int merge = merges[item / SORTED];
      int *const row = words + item % SORTED * ROW, *low = row + (merge & 0xFFFF) * CHUNK,
                 *high = row + (merge >> 16) * CHUNK;
      int v[2 * CHUNK];
      load_chunk(low, v);
      load_chunk(high, v + CHUNK);
      merge_halves<2 * CHUNK>(v);
      store_chunk(low, v);
      store_chunk(high, v + CHUNK);
    });
  }
}

// A `keys_of` for given rows that are `length` long.
struct GivenKeys {
  const short* rows;
  int length;

  INLINE void operator()(int slot, int chunk, int* keys) const {
    UNROLL
    for (int k = 0; k < CHUNK; ++k)
      keys[k] = rows[slot * length + lesser(chunk * CHUNK + k, JOBS - 1)];
  }
};
