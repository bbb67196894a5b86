// Whether given rows are sequences, without a sort. A block takes TILE rows, and a thread a
// position. It marks its job in shared memory, and a row is wrong if any job stays unmarked.
#include "../cuda/block.cuh"

// rows: (count, JOBS) of the type JOB. wrong: (count).
// sequences: (count, JOBS), the rows as values.cu takes them, with 0, 1, ... for each wrong one.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    check(const unsigned char* rows, int count, unsigned char* wrong, int* sequences) {
  const Tile tile(TILE, count);
  const JOB* const jobs = reinterpret_cast<const JOB*>(rows) + tile.first * JOBS;
  bool* const seen = reinterpret_cast<bool*>(shared_memory);  // (TILE, JOBS)
  bool* const lacking = seen + TILE * JOBS;                   // (TILE)
  Block::each(TILE * (JOBS + 1), [&](int item) { seen[item] = false; });
  Block::each(tile.size * JOBS, [&](int item) {
    const unsigned long long job = jobs[item];
    if (job < JOBS) seen[item / JOBS * JOBS + job] = true;
  });
  Block::each(tile.size * JOBS, [&](int item) {
    if (!seen[item]) lacking[item / JOBS] = true;
  });
  Block::each(tile.size * JOBS, [&](int item) {
    const int row = item / JOBS, position = item % JOBS;
    sequences[tile.first * JOBS + item] = lacking[row] ? position : int(jobs[item]);
    if (position == 0) wrong[tile.first + row] = lacking[row];
  });
}
