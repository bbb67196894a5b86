// What all the CUDA kernels share. gpu_de/engines/cuda/source.py puts the constants of one shape
// (JOBS, THREADS, ...) before each kernel, so every loop over machines unrolls into registers.
#pragma once

#include "../common/scalar.h"

constexpr int WARP = 32, WARPS = THREADS / WARP;
constexpr unsigned ALL_LANES = 0xFFFFFFFFu;
constexpr int UNROLLED = MACHINES <= 64 ? MACHINES : 1;  // Past that, ready times are local memory.

extern __shared__ int4 shared_memory[];

INLINE int lane() { return threadIdx.x % WARP; }
INLINE int warp() { return threadIdx.x / WARP; }

template <class T>
INLINE T warp_sum(T value) {
  UNROLL
  for (int bits = 1; bits < WARP; bits *= 2) value += __shfl_xor_sync(ALL_LANES, value, bits);
  return value;
}

template <class T>
INLINE T warp_least(T value) {
  UNROLL
  for (int bits = 1; bits < WARP; bits *= 2)
    value = lesser(value, __shfl_xor_sync(ALL_LANES, value, bits));
  return value;
}

template <class T>
INLINE T sum_up_to_lane(T value) {
  UNROLL
  for (int distance = 1; distance < WARP; distance *= 2) {
    const T earlier = __shfl_up_sync(ALL_LANES, value, distance);
    value += lane() < distance ? 0 : earlier;
  }
  return value;
}

// The lanes of a warp share the items. They wait first, since another lane may still be reading
// what they overwrite.
template <class Work>
INLINE void each_lane(int count, Work work) {
  __syncwarp();
#pragma unroll 1
  for (int item = lane(); item < count; item += WARP) work(item);
  __syncwarp();
}

// The next two keep a result for each warp at the start of shared memory. All threads call them.
INLINE long long* partial_results() { return reinterpret_cast<long long*>(shared_memory); }
INLINE void* after_partial_results() { return partial_results() + WARPS; }

INLINE long long block_least(long long value) {
  value = warp_least(value);
  if (WARPS == 1) return value;
  if (lane() == 0) partial_results()[warp()] = value;
  __syncthreads();
  for (int other = 0; other < WARPS; ++other) value = lesser(value, partial_results()[other]);
  __syncthreads();
  return value;
}

struct Sums {
  long long before, all;  // Over the threads before this one, and over the block.
};

INLINE Sums block_sums(long long own) {
  const long long so_far = sum_up_to_lane(own);
  if (lane() == WARP - 1) partial_results()[warp()] = so_far;
  __syncthreads();
  Sums sums{so_far - own, 0};
  for (int other = 0; other < WARPS; ++other) {
    sums.before += other < warp() ? partial_results()[other] : 0;
    sums.all += partial_results()[other];
  }
  __syncthreads();
  return sums;
}

// The threads of a block, as the team that common/variants.h asks for.
struct Block {
  // The remainder tells the compiler that a count of up to THREADS needs no loop.
  template <class Work>
  static INLINE void each(int count, Work work) {
#pragma unroll 1
    for (int item = threadIdx.x % THREADS; item < count; item += THREADS) work(item);
    __syncthreads();
  }
  template <class Test, class Work>
  static INLINE void each_part(int count, int parts, Test chosen, Work work) {
    each(count * parts, [&](int number) {
      if (chosen(number / parts)) work(number / parts, number % parts);
    });
  }
  template <class Test>
  static INLINE bool any(int count, Test test) {
    bool found = false;
#pragma unroll 1
    for (int item = threadIdx.x; item < count; item += THREADS) found |= test(item);
    return __syncthreads_or(found);
  }
  template <class Amount>
  static INLINE void add_all(int& sum, int count, Amount amount) {
#pragma unroll 1
    for (int item = threadIdx.x % THREADS; item < count; item += THREADS)
      if (const int own = amount(item)) atomicAdd(&sum, own);
  }
  static INLINE int add(int& counter, int amount) { return atomicAdd(&counter, amount); }
};

// This block's rows, where each run has `count`, and a block takes up to `most` of one run.
struct Tile {
  int run, size;
  long long first;  // Among the rows of all runs.

  INLINE Tile(int most, int count) {
    const int tiles = (count + most - 1) / most, skipped = blockIdx.x % tiles * most;
    run = blockIdx.x / tiles;
    size = lesser(most, count - skipped);
    first = 1ll * run * count + skipped;
  }
};
