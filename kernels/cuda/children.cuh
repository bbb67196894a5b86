// The children of a node with two ends. A warp owns the node, and a lane every 32nd job.
#pragma once

#include "../common/beam.h"
#include "../cuda/block.cuh"

// Returns NO_MAKESPAN if the incumbent prunes a child of this bound. Otherwise it joins the
// survivors.
INLINE int unless_pruned(unsigned bound, int incumbent, Survivors& survivors) {
  if (bound >= unsigned(incumbent)) return NO_MAKESPAN;
  survivors.count += 1;
  survivors.bounds += bound;
  return bound;
}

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

  INLINE int pruned_bound(int end, int job, int incumbent, Survivors& survivors) const {
    return unless_pruned(bound(end, job, [](int, unsigned) {}), incumbent, survivors);
  }
};

// Does end_to_grow for the whole warp, from each lane's own survivors. Only the differences between
// the ends matter, and one word holds both: the bounds of all jobs sum to less than COUNT.
INLINE End warps_end(Survivors prefix, Survivors suffix) {
  constexpr long long COUNT = 1ll << 46;
  const long long own = (suffix.count - prefix.count) * COUNT - (suffix.bounds - prefix.bounds);
  return warp_sum(own) < 0 ? SUFFIX : PREFIX;
}
