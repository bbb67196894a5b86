// Steps of greedy search. A block owns a trajectory, and all its threads follow the same control
// flow. Only on the plain makespan has it more than one warp.
#include "../cuda/calls.cuh"
#include "../cuda/taillard.cuh"
#include "../cuda/warp.cuh"
// After warp.cuh, whose functions its templates must see.
#include "../common/insertion.h"
#include "../common/parallel_insertion.h"

#if IS_PLAIN
INLINE TaillardInsertion insertion_of(const int* times, int* sequences, int* room) {
  return {times, sequences, room};
}
#elif PARALLEL
INLINE ParallelInsertion<Warp> insertion_of(const int* words, int* sequences, int* room) {
  return {{{this_kind(), JOBS, words}, room + lane()}, sequences};
}
#else
INLINE Insertion<Warp> insertion_of(const int* words, int* sequences, int* room) {
  const Model model{this_kind(), JOBS, words};
  const Layout layout{JOBS, MACHINES};
  int *const links = room + layout.cells(), *const sums = links + layout.links();
  return {model, Warp{}, sequences, room, reinterpret_cast<Value*>(sums), links};
}
#endif

// The Timer of common/greedy.h. It counts cells, on which all threads agree, as they would not on
// a clock. The plain makespan's steps are all short, so it spares those registers.
struct Timer {
  long long cells_left;

  INLINE void charge(long long cells) { cells_left -= cells; }
  INLINE bool is_up() const { return !IS_PLAIN && cells_left <= 0; }
};

// Each array after `exponential` has a row for each trajectory.
struct Call {
  Seed seed;
  const int* exponential;
  const int* const* models;  // For the plain makespan, just the times.
  Trajectory* trajectories;
  int* sequences;
  long long* history;
  long long steps, cells, recorded;
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) iterate(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const long long own = served.grid.block;
  Progress progress = call.trajectories[own].progress;
  auto insertion =
      insertion_of(call.models[own], call.sequences + own * 3 * JOBS, launch.room(ROOM));
  Scan scan = call.trajectories[own].scan;
  Timer timer{call.cells};
  IteratedGreedy<decltype(insertion), Timer> search{call.trajectories[own].rules,
                                                    progress,
                                                    scan,
                                                    timer,
                                                    insertion,
                                                    call.seed,
                                                    call.exponential,
                                                    JOBS};
  insertion.rebuild(progress.placed);
  int steps = call.steps + call.trajectories[own].owed;
  NO_UNROLL
  for (int ended = 0; steps > 0 && !search.over() && !timer.is_up(); steps -= !search.paused())
    if (search.step() && ended++ < call.recorded && threadIdx.x == 0)
      call.history[own * call.recorded + ended - 1] = progress.best;
#if IS_PLAIN
  insertion.store();
#endif
  __syncthreads();
  if (threadIdx.x > 0) return;
  Trajectory& stored = call.trajectories[own];
  stored.progress = progress;
  stored.owed = search.over() ? 0 : steps;
  if (!IS_PLAIN) stored.scan = scan;
}
