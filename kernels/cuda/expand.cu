// The children of a beam's nodes. A warp owns a node, and a lane every 32nd job: the node's values
// are broadcast, and the times are contiguous. A child gets its key, or NO_KEY if it is pruned.
#include "../cuda/children.cuh"

// placed and keys: (count, stride). ends: (count), where each node grows.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    expand(const int* times, const int* totals, const float* guide_values, const int* nodes,
           const unsigned char* placed, long long* keys, int* ends, int count, int stride,
           int incumbent, int asked_end) {
  const long long number = (1ll * blockIdx.x * THREADS + threadIdx.x) / WARP;
  if (number >= count) return;
  const Node node{nodes + number * 4 * MACHINES, MACHINES};
  const Children children{node, times, totals, stride};
  placed += number * stride;
  keys += number * stride;

  // Until the end is known, a key holds the bounds of both.
  const auto bound_at = [&](int end, int job, Survivors& survivors) {
    return placed[job] ? NO_MAKESPAN : children.pruned_bound(end, job, incumbent, survivors);
  };
  Survivors front{}, back{};
  for (int job = lane(); job < stride; job += WARP)
    keys[job] = 1ll * (asked_end == FRONT ? 0 : bound_at(BACK, job, back)) << 32 |
                (asked_end == BACK ? 0 : bound_at(FRONT, job, front));
  const int end = asked_end != EITHER ? asked_end : warps_end(front, back);
  ends[number] = end;

  const Guide guide{guide_values, MACHINES};
  const float other_waste = node.waste(1 - end, guide);
  for (int job = lane(); job < stride; job += WARP) {
    const int bound = keys[job] >> 32 * end & NO_MAKESPAN;
    ChildWaste<float> child{other_waste};
    UNROLL_BY_4
    for (int k = 0; k < MACHINES; ++k)
      child.pass(node.completion(end)[k], node.work(end, k) + guide.allowance(k),
                 times[(end * MACHINES + k) * stride + job], guide.scale(k), guide.softening());
    const int high =
        guide.bound_first() ? bound : ordered(__float_as_int(guide.of(float(bound), child.waste)));
    keys[job] = bound == NO_MAKESPAN
                    ? NO_KEY
                    : high * (1ll << 32) + (__float_as_int(child.waste) & 0x7FFFFFFF);
  }
}
