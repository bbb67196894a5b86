// Batcher's odd-even merge sort of rows. A row is a vector, so every lane sorts its own column.
// Each piece of the network takes as many rows as stay in registers.
#pragma once

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/network.h"

// Merges CHUNK sorted rows with the HIGH sorted rows after them, or `high` if those are fewer.
// The rows lie `step` numbers apart.
template <int HIGH = CHUNK, class T>
INLINE void merge_rows(T* rows, size_t step, int high = CHUNK) {
  if constexpr (HIGH > 0) {
    if (high < HIGH) return merge_rows<HIGH - 1>(rows, step, high);
    Vector<T> v[CHUNK + HIGH];
    UNROLL
    for (int k = 0; k < CHUNK + HIGH; ++k) v[k] = load_once(rows + k * step);
    merge_halves<2 * CHUNK, 1, CHUNK + HIGH>(v);
    UNROLL
    for (int k = 0; k < CHUNK + HIGH; ++k) store(rows + k * step, v[k]);
  }
}

// Takes the steps of a merge whose distances are below SPAN, until v[0] to v[SPAN - 1] are final.
template <int SPAN, int PRESENT>
INLINE void exchange_near(Ints* v) {
  UNROLL
  for (int distance = SPAN / 2; distance > 0; distance /= 2) {
    UNROLL
    for (int k = distance; k < SPAN + distance; ++k)
      if ((k & distance) && k + distance < PRESENT) exchange(v[k], v[k + distance]);
  }
}

// Takes those steps for all rows in one pass. It reads up to a multiple of SPAN.
template <int SPAN>
INLINE void finish_merge(int* rows, int count) {
  constexpr int AHEAD = SPAN / 2;
  Ints v[SPAN + AHEAD];
  const auto fetch = [&](int first, int end) INLINED {
    UNROLL
    for (int k = first; k < end; ++k) v[k] = load_once(rows + k * ROW);
  };
  const auto put = [&]() INLINED {
    UNROLL
    for (int k = 0; k < SPAN; ++k) store(rows + k * ROW, v[k]);
  };
  fetch(0, AHEAD);
  for (; count > SPAN; count -= SPAN, rows += SPAN * ROW) {
    fetch(AHEAD, SPAN + AHEAD);
    exchange_near<SPAN, SPAN + AHEAD>(v);
    put();
    UNROLL
    for (int k = 0; k < AHEAD; ++k) v[k] = v[SPAN + k];
  }
  fetch(AHEAD, SPAN);
  exchange_near<SPAN, SPAN>(v);
  put();
}

// Takes one step of a merge, in a pass of its own.
INLINE void exchange_far(int* rows, int count, int distance) {
  for (int first = distance; first + distance < count; first += 2 * distance)
    for (int k = first; k < lesser(first + distance, count - distance); ++k) {
      Ints low = load_once(rows + k * ROW), high = load_once(rows + (k + distance) * ROW);
      exchange(low, high);
      store(rows + k * ROW, low);
      store(rows + (k + distance) * ROW, high);
    }
}

// Merges `chunks` sorted chunks with the sorted rows after them, which make `count` in all.
// It does so in two tables, whose work overlaps. KNOWN is `chunks`, or 0 for any number from 16 on.
template <int KNOWN = 1>
OUTLINE void merge_runs(int* one, int* other, int count, int chunks) {
  if constexpr (KNOWN > 0) {
    if (chunks > KNOWN) return merge_runs<2 * KNOWN % 16>(one, other, count, chunks);
    chunks = KNOWN;
  }
  for (int first = 0; first < chunks; ++first) {
    const int high = (count - first + chunks - 1) / chunks - CHUNK;
    for (int* rows : {one, other}) merge_rows(rows + first * ROW, chunks * ROW, high);
  }
  for (int* rows : {one, other}) {
    for (int distance = chunks / 2; distance >= CHUNK; distance /= 2)
      exchange_far(rows, count, distance);
    if constexpr (KNOWN != 1) finish_merge<KNOWN ? KNOWN : CHUNK>(rows, count);
  }
}

// Sorts two tables whose chunks are sorted. After `count` rows, each must fill its last chunk with
// the greatest int.
INLINE void merge_chunks(int* one, int* other, int count) {
  for (int size = CHUNK; size < count; size *= 2)
    for (int first = 0; first + size < count; first += 2 * size)
      merge_runs(one + first * ROW, other + first * ROW, lesser(2 * size, count - first),
                 size / CHUNK);
}
