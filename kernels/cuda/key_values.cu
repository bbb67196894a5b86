// The values of given keys. A block takes TILE individuals of one run.
#include "../cuda/trials.cuh"

// keys: (runs, count, length). results: (runs, count, OBJECTIVES).
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    key_values(const unsigned* tables, const int* instances, const int* network, const short* keys,
               int length, int* staged, int count, int* rooms, long long* results) {
  const Tile tile(TILE, count);
  int* const words = reinterpret_cast<int*>(shared_memory);  // (SORTED, ROW)
  tables = Evaluation::tables_of(tables, instances[tile.run], words + SORTED * ROW);
  evaluate_keys(tile.size, {network}, words, staged, tables, rooms,
                results + tile.first * OBJECTIVES, GivenKeys{keys + tile.first * length, length});
}
