// The call of every kernel that advances chains of annealing.
#pragma once

#include "../cuda/calls.cuh"
#include "../cuda/warp.cuh"
// After warp.cuh, whose functions its templates must see.
#include "../common/chain.h"

// `chains` and `rows` have a row for each of `count` chains.
struct Call {
  ChainTerms terms;
  const int* words;
  Chain* chains;
  int* rows;
  long long count, steps;

  INLINE Model model() const { return {this_kind(), JOBS, words}; }
};
