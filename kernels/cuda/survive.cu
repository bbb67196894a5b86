// Selection and the archive, for a variant in Python. A block owns a run, and a thread 8 keys.
#include "../common/operators.h"
#include "../cuda/keys.cuh"

// The arrays are those of breed.cu. now_archived: (runs), how many members each archive then holds.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    survive(const unsigned* streams, Operand gain, int archive, Operand archived, short* pools,
            const short* trials, int* now_archived, int* workspaces) {
  const long long run = blockIdx.x;
  const Streams dice = Streams{streams, POPULATION}.of_run(run);
  const int filled =
      select_trials(Block{}, {workspaces + run * FIELDS * POPULATION, POPULATION},
                    {POPULATION, archive, int(archived.of_run(run)[0])}, gain.of_run(run), dice,
                    CHUNKS, reinterpret_cast<Keys*>(pools) + run * (POPULATION + archive) * CHUNKS,
                    reinterpret_cast<const Keys*>(trials) + run * POPULATION * CHUNKS);
  if (threadIdx.x == 0) now_archived[run] = filled;
}
