// A job's move within a sequence. The Python form is in gpu_de/primitives/moves.py.
#pragma once

#include "../common/scalar.h"

// It takes the job from one position to another, or swaps it with the job there. `Int` is a vector
// where each lane has a move of its own.
template <class Int>
struct Moves {
  Int from, to, swaps;

  // Where the job that ends up at a position comes from.
  INLINE Int source(Int position) const {
    const Int shifted = (from <= position) & (position < to)   ? position + 1
                        : (to < position) & (position <= from) ? position - 1
                                                               : position;
    const Int swapped = position == from ? to : position;
    return position == to ? from : swaps != 0 ? swapped : shifted;
  }
};

INLINE void make_move(int* sequence, int from, int to, bool swaps = false) {
  const int job = sequence[from];
  if (swaps) {
    sequence[from] = sequence[to];
  } else {
    for (int i = from; i < to; ++i) sequence[i] = sequence[i + 1];
    for (int i = from; i > to; --i) sequence[i] = sequence[i - 1];
  }
  sequence[to] = job;
}
