// The linear guide of each child of a beam's nodes, in the high half of its key. Threads own what
// they do in expand.cu.
#include "../cuda/two_ended.cuh"

struct Call {
  TwoEnded level;
  const int* weights;  // (2, MACHINES)
  long long bound_weight;
  const int* prices;  // (jobs)
  long long credit;   // What every node has besides its own credits.
};

INLINE void score_children_of(const Call& call, int number) {
  const TwoEnded& level = call.level;
  const Children children = level.children(number);
  const Node node = children.node;
  const int left = level.left(), end = level.end;
  const int* const weights = call.weights;
  const unsigned shared = node.weighted_idle(PREFIX, weights) +
                          node.weighted_idle(SUFFIX, weights) - node.values[CREDITS] -
                          unsigned(call.credit);
  level.ends[number] = end;
  for (int child = number * left + lane(); child < (number + 1) * left; child += WARP) {
    const int job = level.open[child];
    unsigned guide = shared - call.prices[job];
    const unsigned bound = children.bound(
        end, job, [&](int k, unsigned idle) { guide += weights[end * MACHINES + k] * idle; });
    level.keys[child] = as_signed(guide + unsigned(call.bound_weight) * bound) * (1ll << 32);
  }
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) score_children(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  served.grid.each_by_warp(call.level.size(), [&](int node) { score_children_of(call, node); });
}
