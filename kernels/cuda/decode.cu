// The sequences of given keys. A block takes TILE individuals.
#include "../cuda/lov.cuh"

// keys and sequences: (count, JOBS)
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    decode(const int* network, const short* keys, int count, int* sequences) {
  const Tile tile(TILE, count);
  int* const words = reinterpret_cast<int*>(shared_memory);  // (TILE, ROW)
  sort_tile(tile.size, {network}, words, GivenKeys{keys + tile.first * JOBS, JOBS});
  Block::each(tile.size * JOBS, [&](int item) {
    sequences[tile.first * JOBS + item] = words[item / JOBS * ROW + item % JOBS] & 0xFFFF;
  });
}
