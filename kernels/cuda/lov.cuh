// LOV for up to SORTED individuals in shared memory. A thread sorts a chunk in its registers, and
// then merges pairs of chunks. The network is fixed, so no thread ever diverges.
#pragma once

#include "../cuda/keys.cuh"

constexpr int ROW = CHUNKS * CHUNK + 4;  // An odd number of int4, so threads share no bank.

// It is a flat array from gpu_de/engines/cuda/network.py: the number of stages, and then a row of
// chunks / 2 merges for each. A merge says where its two chunks start, with the lower in the low
// half. A stage with fewer is padded with 0.
struct Network {
  const int* table;

  INLINE int stages() const { return table[0]; }
  INLINE const int* merges() const { return table + 1; }
};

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

// Makes the words that sort as the LOV rule says: a key's complement, and below it the job.
INLINE void make_words(Keys keys, int chunk, int* v) {
  UNROLL
  for (int p = 0; p < PAIRS; ++p) {
    const unsigned jobs = (chunk * CHUNK + 2 * p) * BOTH_HALVES + 0x10000;
    v[2 * p] = low_halves(jobs, ~keys.pairs[p]);
    v[2 * p + 1] = high_halves(jobs, ~keys.pairs[p]);
  }
  UNROLL
  for (int k = JOBS - (CHUNKS - 1) * CHUNK; k < CHUNK; ++k)
    v[k] = chunk < CHUNKS - 1 ? v[k] : 0x7FFF0000 + JOBS;  // The null job sorts last.
}

// `keys_of(slot, chunk)` returns a chunk of each of `size` individuals. Their sequences end up in
// the low halves of `words`: (SORTED, ROW).
template <class KeysOf>
INLINE void sort_tile(int size, Network network, int* words, KeysOf keys_of) {
  Block::each(size * CHUNKS, [&](unsigned item) {
    const int slot = item / CHUNKS, chunk = item % CHUNKS;
    int v[CHUNK];
    make_words(keys_of(slot, chunk), chunk, v);
    sort_words<CHUNK>(v);
    store_chunk(words + slot * ROW + chunk * CHUNK, v);
  });

  const int* merges = network.merges();
  NO_UNROLL
  for (int stage = network.stages(); stage > 0; --stage, merges += CHUNKS / 2) {
    Block::each(CHUNKS / 2 * SORTED, [&](unsigned item) {
      const int merge = merges[item / SORTED], slot = item % SORTED;
      if (!merge || slot >= size) return;
      int* const low = words + slot * ROW + (merge & 0xFFFF);
      int* const high = words + slot * ROW + (merge >> 16);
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

  INLINE Keys operator()(int slot, int chunk) const {
    const short* const row = rows + slot * length;
    return Keys::of([&](int k) { return row[lesser(chunk * CHUNK + k, JOBS - 1)]; });
  }
};
