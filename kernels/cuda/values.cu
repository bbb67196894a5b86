// The values of given sequences, for the array engine and gpu_de.values.
//
// A block takes TILE sequences of one run (see evaluation.cuh). They pass through shared memory 16
// positions at a time: neighbouring threads read them as 64 contiguous bytes, and the block's
// memory does not grow with the number of jobs.
#include "../cuda/evaluation.cuh"

constexpr int POSITIONS = 16;
constexpr int ROW = POSITIONS + 4;  // An odd number of int4, so that no two threads share a bank.

// sequences: (runs, count, JOBS). results: (runs, count, OBJECTIVES).
// Only a shop that does not append uses `rooms`.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    values(const unsigned* tables, const int* instances, const int* sequences, int count,
           int* rooms, long long* results) {
  const Tile tile(TILE, count);
  const int size = tile.size;
  const long long first = tile.first;
  int* const words = reinterpret_cast<int*>(shared_memory);  // (TILE, ROW)
  tables = Evaluation::tables_of(tables, instances[tile.run], words + TILE * ROW);

  Evaluation evaluation;
#if !APPENDS
  if (Evaluation::needed(size))
    evaluation.decode(tables, sequences + (first + Evaluation::sequence()) * JOBS, rooms);
#else
#pragma unroll 1
  for (int done = 0; done < JOBS; done += POSITIONS) {
    Block::each(size * POSITIONS, [&](int item) {
      const int row = item / POSITIONS, position = done + item % POSITIONS;
      words[row * ROW + item % POSITIONS] =
          position < JOBS ? sequences[(first + row) * JOBS + position] : JOBS;
    });
    if (Evaluation::needed(size))
      evaluation.append(tables, words + lesser(Evaluation::sequence(), size - 1) * ROW,
                        lesser(POSITIONS, JOBS - done + 3) / 4 * 4);
    __syncthreads();
  }
#endif
  if (Evaluation::finishes(size))
    evaluation.store(results + (first + Evaluation::sequence()) * OBJECTIVES);
}
