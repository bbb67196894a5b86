// The children of a beam's nodes. A warp owns a node, and a lane every 32nd open job, so the node's
// values are broadcast. A child gets its key, or PRUNED.
#include "../cuda/two_ended.cuh"

struct Call {
  TwoEnded level;
  const float* guide;
  long long incumbent;
};

INLINE void expand_node(const Call& call, int number) {
  const TwoEnded& level = call.level;
  const Children children = level.children(number);
  const Node node = children.node;
  const int left = level.left(), asked = level.end, incumbent = call.incumbent;
  const short* const open = level.open + number * left;
  long long* const keys = level.keys + number * left;

  // Until the end is known, a key holds the bounds of both.
  Survivors prefix{}, suffix{};
  for (int place = lane(); place < left; place += WARP) {
    const int job = open[place];
    const long long behind =
        asked == PREFIX ? 0 : children.pruned_bound(SUFFIX, job, incumbent, suffix);
    const int ahead = asked == SUFFIX ? 0 : children.pruned_bound(PREFIX, job, incumbent, prefix);
    keys[place] = behind << 32 | ahead;
  }
  const int end = asked != EITHER ? asked : warps_end(prefix, suffix);
  level.ends[number] = end;

  const Guide guide{call.guide, MACHINES};
  const float other_waste = node.waste(1 - end, guide);
  for (int place = lane(); place < left; place += WARP) {
    const int bound = keys[place] >> 32 * end & NO_MAKESPAN;
    const int* const times = children.times + end * MACHINES * children.stride + open[place];
    ChildWaste<float> child{other_waste};
    UNROLL_BY_4
    for (int k = 0; k < MACHINES; ++k)
      child.pass(node.completion(end)[k], node.work(end, k) + guide.allowance(k),
                 times[k * children.stride], guide.scale(k), guide.softening());
    const int high =
        guide.bound_first() ? bound : ordered(__float_as_int(guide.of(float(bound), child.waste)));
    keys[place] = bound == NO_MAKESPAN
                      ? PRUNED
                      : high * (1ll << 32) + (__float_as_int(child.waste) & 0x7FFFFFFF);
  }
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) expand(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  served.grid.each_by_warp(call.level.size(), [&](int node) { expand_node(call, node); });
}
