// Steps of the branch and bound. A warp owns a stack, and a lane every 32nd child of its node.
#include "../common/stack.h"
#include "../cuda/calls.cuh"
#include "../cuda/children.cuh"

// The nodes from the root to the one that a stack visits.
struct Path {
  const int* times;  // (2, MACHINES, jobs + 1)
  int* numbers;      // (jobs + 1)
  int* nodes;        // (jobs + 2, 4 * MACHINES), the parent of each depth
  int* placed_at;    // (jobs + 1), the depth at which each job was last placed
  int* alive;        // (jobs + 1), a bit for each end at which the job makes a child
  int jobs;

  INLINE Node parent(int depth) const { return {nodes + depth * 4 * MACHINES, MACHINES}; }

  INLINE bool holds(int job, int depth) const {
    return placed_at[job] <= depth && job_in(numbers[placed_at[job]]) == job;
  }

  INLINE void go_to(int number) const {
    const int depth = depth_of(number), job = job_in(number), end = end_of(number);
    __syncwarp();
    if (lane() == 0) {
      numbers[depth] = number;
      placed_at[job] = depth;
      parent(depth).grow(end, times + end * MACHINES * (jobs + 1) + job, jobs + 1,
                         nodes + (depth + 1) * 4 * MACHINES);
    }
    __syncwarp();
  }

  INLINE int makespan() const {
    const Node leaf = parent(jobs + 1);
    int found = 0;
    NO_UNROLL
    for (int k = 0; k < MACHINES; ++k)
      found =
          greater(found, leaf.completion(PREFIX)[k] + leaf.completion(SUFFIX)[MACHINES - 1 - k]);
    return found;
  }
};

// Pushes the children of the path's node at this depth. Returns how many.
INLINE int push_children(const Path& path, int depth, const int* totals, int incumbent, int* top) {
  const Children children{path.parent(depth + 1), path.times, totals, path.jobs + 1};
  const auto survives = [&](int end, int job, Survivors& survivors) {
    return !path.holds(job, depth) &&
           children.pruned_bound(end, job, incumbent, survivors) != NO_MAKESPAN;
  };
  Survivors prefix{}, suffix{};
  NO_UNROLL
  for (int job = lane(); job < path.jobs; job += WARP)
    path.alive[job] = survives(PREFIX, job, prefix) << PREFIX | survives(SUFFIX, job, suffix)
                                                                    << SUFFIX;
  const End end = warps_end(prefix, suffix);
  int pushed = 0;
  NO_UNROLL
  for (int job = lane(); job < round_up(path.jobs, WARP); job += WARP) {
    const bool alive = job < path.jobs && path.alive[job] >> end & 1;
    const unsigned lanes = __ballot_sync(ALL_LANES, alive);
    if (alive)
      top[pushed + __popc(lanes & ((1u << lane()) - 1))] = node_number(depth + 1, job, end);
    pushed += __popc(lanes);
  }
  __syncwarp();
  return pushed;
}

// Each array after `totals` has a row for each stack.
struct Call {
  const int *times, *totals;
  Stack* stacks;
  int *pending, *paths;
  long long count, incumbent, steps;
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) branch(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  // After a shuffle the compiler knows that all lanes agree, and keeps one copy of each address.
  const int its_warp = __shfl_sync(ALL_LANES, warp(), 0);
  const long long own = served.grid.block * WARPS + its_warp;
  if (own >= call.count) return;
  const int jobs = JOBS;
  Stack& stored = call.stacks[own];
  Stack stack{stored.size, stored.best, 0};
  int* const pending = call.pending + own * stack_capacity(jobs);
  int* const notes = launch.room(ROOM) + its_warp * (ROOM / WARPS);
  const Path path{call.times,
                  call.paths + own * 2 * (jobs + 1),
                  notes + 2 * (jobs + 1),
                  notes,
                  notes + jobs + 1,
                  jobs};
  const int deepest = stack.size ? depth_of(pending[stack.size - 1]) : 0;
  NO_UNROLL
  for (int depth = 0; depth < deepest; ++depth) path.go_to(path.numbers[depth]);

  NO_UNROLL
  for (; stack.size && stack.visited < call.steps; ++stack.visited) {
    const int number = pending[--stack.size];
    path.go_to(number);
    if (depth_of(number) == jobs && path.makespan() < stack.best) {
      stack.best = path.makespan();
      NO_UNROLL
      for (int depth = lane(); depth <= jobs; depth += WARP)
        path.numbers[jobs + 1 + depth] = path.numbers[depth];
    }
    stack.size +=
        push_children(path, depth_of(number), call.totals, call.incumbent, pending + stack.size);
  }
  __syncwarp();
  if (lane() == 0) stored = stack;
}
