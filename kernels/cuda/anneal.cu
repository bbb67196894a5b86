// Steps of annealing. A block of one warp owns a chain, and a lane a candidate.
#include "../cuda/calls.cuh"
#include "../cuda/warp.cuh"
// After warp.cuh, whose functions its templates must see.
#include "../common/annealing.h"

// Each array after `weights` has a row for each chain.
struct Call {
  Seed seed;
  const int *exponential, *model;
  const long long* weights;
  Chain* chains;
  int* orders;
  long long steps;
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) anneal(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const long long own = served.grid.block;
  Annealing<Warp> annealing({this_kind(), JOBS, call.model}, call.seed, call.exponential,
                            call.weights, call.chains[own], call.orders + own * 2 * MACHINES * JOBS,
                            launch.room(ROOM));
  NO_UNROLL
  for (int steps = call.steps; steps > 0; --steps) annealing.step();
  Warp::once([&] { call.chains[own] = annealing.chain; });
}
