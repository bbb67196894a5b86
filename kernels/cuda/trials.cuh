// From keys to values, for up to TILE individuals.
//
// Shared memory sorts SORTED of them at a time. If those are not all, their sequences wait in
// global memory, so that the evaluation still has work for many threads.
#pragma once

#include "../cuda/evaluation.cuh"
#include "../cuda/lov.cuh"

constexpr int QUADS = CHUNKS * CHUNK / 4;

// `keys_of` is as in sort_tile. staged: (blocks, TILE, QUADS), if SORTED is less than TILE.
template <class KeysOf>
INLINE void evaluate_keys(int size, Network network, int* words, int* staged,
                          const unsigned* tables, int* rooms, Value* found, KeysOf keys_of) {
  if (SORTED == TILE) {
    sort_tile(size, network, words, keys_of);
    return evaluate_rows(tables, words, ROW, size, rooms, found);
  }
  staged += 4ll * blockIdx.x * TILE * QUADS;
  NO_UNROLL
  for (int first = 0; first < size; first += SORTED) {
    const int count = lesser(SORTED, size - first);
    sort_tile(count, network, words,
              [&](int slot, int chunk) { return keys_of(first + slot, chunk); });
    Block::each(count * QUADS, [&](int quad) {
      const int4* const row = reinterpret_cast<const int4*>(words + quad / QUADS * ROW);
      reinterpret_cast<int4*>(staged)[first * QUADS + quad] = row[quad % QUADS];
    });
  }
  evaluate_rows(tables, staged, 4 * QUADS, size, rooms, found);
}
