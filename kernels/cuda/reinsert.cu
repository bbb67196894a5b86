// Reinsertions on parallel machines. A thread owns a chain, and a block the chains of one run.
#include "../cuda/chains.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/reinsertions.h"

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) reinsert(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const Model model = call.model();
  served.grid.each(call.count, [&](long long own) {
    int* const room = launch.room(ROOM) + threadIdx.x * Reinsertions::room_for(model);
    Reinsertions reinsertions(model, call.terms, call.chains[own],
                              call.rows + own * 4 * MACHINES * JOBS, {room});
    reinsertions.advance(call.steps);
    call.chains[own] = reinsertions.chain;
  });
}
