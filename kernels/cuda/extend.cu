// The keys of the children of a forward beam's nodes. Threads own what they do in expand.cu.
#include "../cuda/forward.cuh"

struct Call {
  Forward level;
  ForwardGuide guide;
};

INLINE void extend_node(const Forward& level, const ForwardGuide& guide, int number) {
  const int first = number * level.left() + lane(), end = (number + 1) * level.left();
  int open = 0;
  NO_UNROLL
  for (int child = first; child < end; child += WARP) open += guide.prices[level.open[child]];
  open = warp_sum(open);

  NO_UNROLL
  for (int child = first; child < end; child += WARP) {
    const int job = level.open[child];
    const float found = guide.of<int, float>(
        level.all_jobs(), job, level.node(number), level.scores[number], open,
        [&](int index) { return float(level.weights[index]); },
        [](const int* source) { return *source; });
    level.keys[child] = forward_key(ordered(__float_as_int(found)), child);
  }
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) extend(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Forward& level = served.call.level;
  served.grid.each_by_warp(level.size(),
                           [&](int node) { extend_node(level, served.call.guide, node); });
}
