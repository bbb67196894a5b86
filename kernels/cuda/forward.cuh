// A level of a forward beam. A node is as in common/forward.h, and then the hash of its jobs. Its
// score is its cost.
#pragma once

#include "../cuda/level.cuh"
#include "../cuda/problem.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/forward.h"

constexpr int HASH = MACHINES + 1, NODE_WORDS = HASH + 1;

struct Forward : Level {
  const int* facts;
  const Value* weights;
  const int* setups;

  INLINE OpenJobs all_jobs() const { return {this_kind(), int(jobs), facts, weights, setups}; }
  INLINE const int* node(int number) const { return nodes + number * NODE_WORDS; }
};
