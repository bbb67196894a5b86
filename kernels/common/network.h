// Sorting without a branch. LOV sorts chunks of 8 words in registers, and then merges pairs of
// chunks in the order of a sorting network over chunks (gpu_de/engines/network.py).
#pragma once

#include "../common/scalar.h"

constexpr int CHUNK = 8;

// A flat array: the number of stages, and then a row of chunks / 2 merges for each. A merge says
// where its two chunks start, with the lower in the low half. A stage with fewer is padded with 0.
struct Network {
  const int* table;

  INLINE int stages() const { return table[0]; }
  INLINE const int* merges() const { return table + 1; }
};

template <class T>
INLINE void exchange(T& a, T& b) {
  const T low = lesser(a, b);
  b = greater(a, b);
  a = low;
}

// Batcher's odd-even merge of the two sorted halves of v[0], v[STEP], ... below v[COUNT].
template <int COUNT, int STEP = 1, class T>
INLINE void merge_halves(T* v) {
  if constexpr (2 * STEP < COUNT) {
    merge_halves<COUNT, 2 * STEP>(v);
    merge_halves<COUNT, 2 * STEP>(v + STEP);
    UNROLL
    for (int i = STEP; i + STEP < COUNT; i += 2 * STEP) exchange(v[i], v[i + STEP]);
  } else {
    exchange(v[0], v[STEP]);
  }
}

template <int COUNT, class T>
INLINE void sort_words(T* v) {
  if constexpr (COUNT > 1) {
    sort_words<COUNT / 2>(v);
    sort_words<COUNT / 2>(v + COUNT / 2);
    merge_halves<COUNT>(v);
  }
}
