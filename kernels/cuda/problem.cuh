// The problem that a kernel is compiled for. Its kind is constant, so no rule leaves a branch, and
// a thread's ready times stay in registers.
#pragma once

#include "../cuda/block.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/model.h"

// KIND_FIELDS lists the constant of each field of Kind, in the order of common/kind.h.
INLINE Kind this_kind() { return {KIND_FIELDS}; }

struct Registers {
  int times[MACHINES];

  INLINE int operator[](int k) const { return times[k]; }
  INLINE Registers mirrored(int) const { return {}; }  // For ready times that are yet to be set.
  INLINE void set(int k, int time) { times[k] = time; }
};
