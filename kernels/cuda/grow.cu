// The nodes of a beam's next level. A thread owns a node's times, which are one dependent chain.
#include "../cuda/two_ended.cuh"

struct Call {
  TwoEnded level;
  const int* prices;  // (jobs), or null if the guide is not the linear one
};

INLINE int bound_of(Node node, const int* totals) {
  int bound = 0;
  UNROLL_BY_4
  for (int k = 0; k < MACHINES; ++k)
    bound = greater(bound, totals[k] + node.idle(PREFIX)[k] + node.idle(SUFFIX)[MACHINES - 1 - k]);
  return bound;
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) grow(Launch launch) {
  const auto served = served_by<Call>(launch);
  const TwoEnded& level = served.call.level;
  const int* const prices = served.call.prices;
  level.grow(served.grid, [&](int number, int child, int parent, int job) {
    const int end = level.ends[parent], jobs = level.jobs;
    int* const node = level.new_nodes + number * NODE_WORDS;
    level.node(parent).grow(end, level.times + end * MACHINES * jobs + job, jobs, node);
    node[CREDITS] = as_unsigned(level.node(parent).values[CREDITS]) + (prices ? prices[job] : 0);
    const bool by_guide = prices && level.left() > 1;
    level.new_scores[number] =
        by_guide ? level.keys[child] : bound_of({node, MACHINES}, level.totals);
    return end;
  });
}
