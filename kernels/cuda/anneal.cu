// Steps of annealing. A block of one warp owns a chain, and a lane a candidate.
#include "../cuda/chains.cuh"
// After the lanes, whose functions its templates must see.
#include "../common/annealing.h"

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) anneal(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const long long own = served.grid.block;
  Annealing<Warp> annealing(call.model(), call.terms, call.chains[own],
                            call.rows + own * 2 * MACHINES * JOBS, launch.room(ROOM));
  NO_UNROLL
  for (int steps = call.steps; steps > 0; --steps) annealing.step();
  Warp::once([&] { call.chains[own] = annealing.chain; });
}
