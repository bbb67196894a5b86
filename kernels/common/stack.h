// One stack of the branch and bound. The Python form is gpu_de/primitives/stacks.py.
#pragma once

#include "../common/beam.h"

constexpr int DEPTH_SHIFT = 16;

struct Stack {
  int size, best, visited;
};

// A node adds a job to one end of the first `depth` nodes of its stack's path.
INLINE int node_number(int depth, int job, int end) { return depth << DEPTH_SHIFT | 2 * job + end; }
INLINE int depth_of(int number) { return number >> DEPTH_SHIFT; }
INLINE int job_in(int number) { return (number & (1 << DEPTH_SHIFT) - 1) >> 1; }
INLINE int end_of(int number) { return number & 1; }

INLINE constexpr long long stack_capacity(int jobs) { return 1ll * jobs * (jobs + 1) / 2; }
