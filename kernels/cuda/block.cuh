// What all the CUDA kernels share. gpu_de/engines/cuda/source.py puts the constants of one shape
// (JOBS, THREADS, ...) before each kernel, so every loop over machines unrolls into registers.
#pragma once

#include "../common/scalar.h"

constexpr int WARP = 32;
constexpr unsigned ALL_LANES = 0xFFFFFFFFu;

extern __shared__ int4 shared_memory[];

// The threads of a block, as the team that common/variants.h asks for.
struct Block {
  template <class Work>
  static INLINE void each(int count, Work work) {
#pragma unroll 1
    for (int item = threadIdx.x; item < count; item += THREADS) work(item);
    __syncthreads();
  }
  static INLINE int add(int& counter, int amount) { return atomicAdd(&counter, amount); }
};
