// Work in phases, each of which needs all of the last. The blocks of a launch cannot wait for each
// other, so a call with several blocks has one phase. A call with one block has them all.
#pragma once

#include "../cuda/calls.cuh"

struct Phases {
  long long first, end;
  long long* totals;  // (blocks)

  template <class Work>
  INLINE void each(Work work) const {
    NO_UNROLL
    for (int phase = first; phase < end; ++phase) {
      work(phase);
      __syncthreads();
    }
  }

  // Compaction takes two phases. This first one sums weight(item) over each block's items.
  template <class Weight>
  INLINE void weigh(Grid grid, int count, Weight weight) const {
    const long long total = block_sums(own_weight(grid, count, weight)).all;
    if (threadIdx.x == 0) totals[grid.block] = total;
  }

  // Calls take(item, the weight of all earlier items) for each item that has a weight. Returns the
  // weight of all.
  template <class Weight, class Take>
  INLINE long long compact(Grid grid, int count, Weight weight, Take take) const {
    long long before = block_sums(own_weight(grid, count, weight)).before, all = 0;
    for (int block = 0; block < grid.blocks; ++block) {
      before += block < grid.block ? totals[block] : 0;
      all += totals[block];
    }
    own_items(grid, count, [&](int item) {
      const long long own = weight(item);
      if (own) take(item, before);
      before += own;
    });
    return all;
  }

 private:
  // A thread owns consecutive items, so that their order takes one sum over the block.
  template <class Work>
  static INLINE void own_items(Grid grid, int count, Work work) {
    const int length = count / (grid.blocks * THREADS) + 1;
    const int first = (grid.block * THREADS + threadIdx.x) * length;
    for (int item = first; item < lesser(first + length, count); ++item) work(item);
  }

  template <class Weight>
  static INLINE long long own_weight(Grid grid, int count, Weight weight) {
    long long sum = 0;
    own_items(grid, count, [&](int item) { sum += weight(item); });
    return sum;
  }
};
