// Steps of annealing. A block of one warp owns a chain, and a lane a candidate.
#include "../cuda/warp.cuh"
// After warp.cuh, whose functions its templates must see.
#include "../common/annealing.h"

// Each array after `weights` has a row for each chain. A row of `rooms` is ROOM zeros.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    anneal(const int* model, const unsigned* seed, const int* exponential, const long long* weights,
           long long* chains, int* orders, int* rooms, int steps) {
  const long long number = blockIdx.x;
  Chain& stored = reinterpret_cast<Chain*>(chains)[number];
  Annealing<Warp> annealing({this_kind(), JOBS, model}, *reinterpret_cast<const Seed*>(seed),
                            exponential, weights, stored, orders + number * 2 * MACHINES * JOBS,
                            rooms + number * ROOM);
#pragma unroll 1
  for (int step = 0; step < steps; ++step) annealing.step();
  Warp::once([&] { stored = annealing.chain; });
}
