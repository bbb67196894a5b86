// Exchanges among factories. A block of one warp owns a chain, and a lane one of its next steps.
#include "../cuda/chains.cuh"
// After the lanes, whose functions its templates must see.
#include "../common/exchanges.h"

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) exchange(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const long long own = served.grid.block;
  Exchanges<Warp> exchanges(call.model(), call.terms, call.chains[own], call.rows + own * 4 * JOBS,
                            {launch.room(ROOM)});
  exchanges.advance(call.steps);
  Warp::once([&] { call.chains[own] = exchanges.chain; });
}
