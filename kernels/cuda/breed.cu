// The trials that a variant in Python has proposed. A block owns a run.
#include "../common/operators.h"
#include "../cuda/breed.cuh"

// pools: (runs, POPULATION + archive, CHUNKS * CHUNK), and trials likewise.
// workspaces: (runs, FIELDS, POPULATION)
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    breed(const unsigned* streams, Proposals proposals, int exponential, int repair, int archive,
          const short* pools, int* faults, short* trials, int* workspaces) {
  const long long run = blockIdx.x;
  const Workspace workspace{workspaces + run * FIELDS * POPULATION, POPULATION};
  const Streams dice = Streams{streams, POPULATION}.of_run(run);
  const int rows = POPULATION + archive;
  take_proposals(Block{}, workspace, proposals, run, dice, rows, JOBS, exponential, faults);

  const KeyRow* const pool = reinterpret_cast<const KeyRow*>(pools) + run * rows;
  Block::each(POPULATION * CHUNKS, [&](unsigned item) {
    reinterpret_cast<Keys*>(trials)[run * POPULATION * CHUNKS + item] =
        breed_chunk<Scheme<3, false, true>>(workspace, repair, pool, item / CHUNKS, item % CHUNKS);
  });
}
