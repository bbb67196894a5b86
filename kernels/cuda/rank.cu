// Population.ranking, without the sort that would make the host wait. A block owns a run, and a
// member's place is the number of members before it.
#include "../common/operators.h"
#include "../cuda/block.cuh"

// rankings: (runs, POPULATION)
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    rank(Operand values, int* rankings) {
  const long long run = blockIdx.x;
  const Operand of_run = values.of_run(run);
  // Without a sign, and in the same order, so that one more than NO_VALUE does not wrap.
  const auto value_of = [&](int i) { return of_run[i] + (1ull << 63); };
  Block::each(POPULATION, [&](int i) {
    const auto own = value_of(i);
    int place = 0;
#pragma unroll 10
    for (int other = 0; other < POPULATION; ++other) place += value_of(other) < own + (other < i);
    rankings[run * POPULATION + place] = i;
  });
}
