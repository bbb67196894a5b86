// A level of the two-ended beam. A node is as in common/beam.h, and then its credits.
#pragma once

#include "../cuda/children.cuh"
#include "../cuda/level.cuh"

constexpr int CREDITS = 4 * MACHINES, NODE_WORDS = CREDITS + 1;

struct TwoEnded : Level {
  const int *times, *totals;
  long long end;  // Or EITHER.
  int* ends;      // (width), where each node grows

  INLINE Node node(int number) const { return {nodes + number * NODE_WORDS, MACHINES}; }
  INLINE Children children(int number) const { return {node(number), times, totals, int(jobs)}; }
};
