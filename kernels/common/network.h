// Sorting without a branch. LOV sorts chunks of 8 words in registers, and then merges them, as
// cpu/sort.h and cuda/lov.cuh say.
#pragma once

#include "../common/scalar.h"

constexpr int CHUNK = 8;

template <class T>
INLINE void exchange(T& a, T& b) {
  const T low = lesser(a, b);
  b = greater(a, b);
  a = low;
}

// Batcher's odd-even merge of the two sorted halves of v[0], v[STEP], ... below v[COUNT].
// The words from v[PRESENT] on count as the greatest, and are left alone.
template <int COUNT, int STEP = 1, int PRESENT = COUNT, class T>
INLINE void merge_halves(T* v) {
  if constexpr (2 * STEP < COUNT) {
    merge_halves<COUNT, 2 * STEP, PRESENT>(v);
    merge_halves<COUNT, 2 * STEP, PRESENT - STEP>(v + STEP);
    constexpr int END = COUNT < PRESENT ? COUNT : PRESENT;
    UNROLL
    for (int i = STEP; i + STEP < END; i += 2 * STEP) exchange(v[i], v[i + STEP]);
  } else if constexpr (STEP < PRESENT) {
    exchange(v[0], v[STEP]);
  }
}

template <int COUNT, int PRESENT = COUNT, class T>
INLINE void sort_words(T* v) {
  if constexpr (COUNT > 1 && PRESENT > 1) {
    sort_words<COUNT / 2, PRESENT>(v);
    sort_words<COUNT / 2, PRESENT - COUNT / 2>(v + COUNT / 2);
    if constexpr (PRESENT > COUNT / 2) merge_halves<COUNT, 1, PRESENT>(v);
  }
}
