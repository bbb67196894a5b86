// The Streams of a generation's dice. A block owns a run, and a thread an individual.
#include "../common/dice.h"
#include "../cuda/block.cuh"

// streams: (runs, 2, POPULATION)
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    seed_streams(const unsigned* seed, const unsigned* numbers, int generation, unsigned* streams) {
  const long long run = blockIdx.x;
  Block::each(POPULATION, [&](int i) {
    const auto dice = Dice<int>::of({seed[0], seed[1]}, numbers[run], generation, i);
    streams[2 * run * POPULATION + i] = dice.offset;
    streams[(2 * run + 1) * POPULATION + i] = dice.salt;
  });
}
