// The values of given keys. A block takes TILE individuals of one run, decodes them in shared
// memory and evaluates them there.
#include "../cuda/evaluation.cuh"
#include "../cuda/lov.cuh"

// keys: (runs, count, length). results: (runs, count, OBJECTIVES).
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    key_values(const unsigned* tables, const int* instances, const int* network, const short* keys,
               int length, int count, int* rooms, long long* results) {
  const Tile tile(TILE, count);
  int* const words = reinterpret_cast<int*>(shared_memory);  // (TILE, ROW)
  tables = Evaluation::tables_of(tables, instances[tile.run], words + TILE * ROW);
  sort_rows(tile.size, {network}, words, keys + tile.first * length, length);
  evaluate_rows(tables, words, ROW, tile.size, rooms, results + tile.first * OBJECTIVES);
}
