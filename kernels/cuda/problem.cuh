// The problem that a kernel is compiled for. Its kind is constant, so no rule leaves a branch, and
// a thread's front stays in registers.
#pragma once

#include "../cuda/block.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/model.h"

INLINE Kind this_kind() {
  return {MACHINES, FLOW,       HAS_SETUPS, HAS_RELEASE, SUMMED,
          COUNTED,  REVERSIBLE, PARALLEL,   OBJECTIVES};
}

struct Registers {
  int times[MACHINES];

  INLINE int operator[](int k) const { return times[k]; }
  INLINE Registers mirrored(int) const { return {}; }  // For a front that is yet to be set.
  INLINE void set(int k, int time) { times[k] = time; }
};
