// One launch serves the calls of many runs. gpu_de/engines/cuda/calls.py is the other side.
//
// A kernel's `Call` holds what would be its parameters, in eight bytes each.
#pragma once

#include "../cuda/block.cuh"

struct Launch {
  const long long* records;  // For each call: its first block, its number of blocks, and the call.
  int* rooms;                // Zeros, of which each block of this launch has as many.
  int calls, first_block;    // Blocks whose rooms do not fit together take several launches.

  INLINE int* room(int words) const { return rooms + 1ll * blockIdx.x * words; }
};

// The blocks that serve one call.
struct Grid {
  int block, blocks;

  // Unlike Block::each, neither waits for the other threads.
  template <class Work>
  INLINE void each(int count, Work work) const {
    NO_UNROLL
    for (int item = block * THREADS + threadIdx.x; item < count; item += blocks * THREADS)
      work(item);
  }
  template <class Work>
  INLINE void each_by_warp(int count, Work work) const {
    NO_UNROLL
    for (int item = block * WARPS + warp(); item < count; item += blocks * WARPS) work(item);
  }
};

template <class Call>
struct Served {
  const Call& call;
  Grid grid;
};

template <class Call>
INLINE Served<Call> served_by(Launch launch) {
  struct Record {
    long long first_block, blocks;
    Call call;
  };
  const Record* record = reinterpret_cast<const Record*>(launch.records);
  const int block = launch.first_block + blockIdx.x;
  for (int count = launch.calls; count > 1; count -= count / 2)
    if (record[count / 2].first_block <= block) record += count / 2;
  return {record->call, {int(block - record->first_block), int(record->blocks)}};
}
