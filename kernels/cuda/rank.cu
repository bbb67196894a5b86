// Population.ranking, without the sort that would make the host wait. A block owns a run.
#include "../common/operators.h"
#include "../cuda/ranking.cuh"

// rankings: (runs, POPULATION)
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    rank(Operand values, int* rankings) {
  const long long run = blockIdx.x;
  const Operand own = values.of_run(run);
  // Without a sign, and in the same order, so that one more than NO_VALUE does not wrap.
  rank_members([&](int i) { return own[i] + (1ull << 63); }, rankings + run * POPULATION);
}
