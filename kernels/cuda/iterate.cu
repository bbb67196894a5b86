// Steps of greedy search. A warp owns a trajectory, and all its lanes follow the same control flow.
#include "../cuda/taillard.cuh"
#include "../cuda/warp.cuh"
// After warp.cuh, whose functions its templates must see.
#include "../common/insertion.h"
#include "../common/parallel_insertion.h"

#if IS_PLAIN
// tables: (instances, JOBS, MACHINES)
INLINE TaillardInsertion insertion_of(const int* tables, int instance, int* sequences, int* room) {
  return {tables + 1ll * instance * JOBS * MACHINES, sequences, room, 0};
}
#elif PARALLEL
// tables: where each instance's model starts, and then the models.
INLINE ParallelInsertion<Warp> insertion_of(const int* tables, int instance, int* sequences,
                                            int* room) {
  return {{{this_kind(), JOBS, tables + tables[instance]}, room + lane()}, sequences};
}
#else
INLINE Insertion<Warp> insertion_of(const int* tables, int instance, int* sequences, int* room) {
  const Model model{this_kind(), JOBS, tables + tables[instance]};
  const Layout layout{JOBS, MACHINES};
  int *const links = room + layout.cells(), *const sums = links + layout.links();
  return {model, Warp{}, sequences, room, reinterpret_cast<Value*>(sums), links};
}
#endif

// Each array after `exponential` has a row for each trajectory. A row of `rooms` is ROOM zeros.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    iterate(const int* tables, const unsigned* seed, const int* exponential, const int* instances,
            long long* trajectories, int* sequences, int* rooms, long long* history, int count,
            int steps, int recorded) {
  const long long t = 1ll * blockIdx.x * (THREADS / WARP) + threadIdx.x / WARP;
  if (t >= count) return;
  Trajectory& stored = reinterpret_cast<Trajectory*>(trajectories)[t];
  Progress progress = stored.progress;
  auto insertion = insertion_of(tables, instances[t], sequences + t * 3 * JOBS, rooms + t * ROOM);
  IteratedGreedy<decltype(insertion)> search{
      stored.rules, progress, insertion, *reinterpret_cast<const Seed*>(seed), exponential, JOBS};
  insertion.rebuild(progress.placed);
#pragma unroll 1
  for (int ended = 0; steps > 0 && !search.over(); --steps)
    if (search.step() && ended++ < recorded && lane() == 0)
      history[t * recorded + ended - 1] = progress.best;
  __syncwarp();
  if (lane() == 0) stored.progress = progress;
}
