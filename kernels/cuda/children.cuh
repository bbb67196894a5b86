// The children of a node with two ends. A warp owns the node, and a lane every 32nd job.
#pragma once

#include "../common/beam.h"
#include "../cuda/block.cuh"

struct Children {
  Node node;
  const int *times, *totals;
  int stride;

  // Also calls take(machine, idle time) for the new job.
  template <class Take>
  INLINE unsigned bound(int end, int job, Take take) const {
    ChildBound<unsigned> child;
    UNROLL_BY_4
    for (int k = 0; k < MACHINES; ++k)
      take(k, child.pass(node.completion(end)[k], node.ahead(end, k, totals),
                         times[(end * MACHINES + k) * stride + job]));
    return child.bound;
  }

  // NO_MAKESPAN if the incumbent prunes the child. Otherwise it joins the survivors.
  INLINE int pruned_bound(int end, int job, int incumbent, Survivors& survivors) const {
    const unsigned found = bound(end, job, [](int, unsigned) {});
    if (found >= unsigned(incumbent)) return NO_MAKESPAN;
    survivors.count += 1;
    survivors.bounds += found;
    return found;
  }
};

// From each lane's own survivors.
INLINE End warps_end(Survivors prefix, Survivors suffix) {
  return end_to_grow({warp_sum(prefix.count), warp_sum(prefix.bounds)},
                     {warp_sum(suffix.count), warp_sum(suffix.bounds)});
}
