// The linear guide of each child of a beam's nodes, laid out as in expand.cu.
#include "../cuda/children.cuh"

// keys: (count, stride), whether or not the node holds the job.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    appraise(const int* times, const int* totals, const int* weights, int bound_weight,
             const int* prices, const int* credits, const int* nodes, long long* keys, int count,
             int stride, int end) {
  const long long number = (1ll * blockIdx.x * THREADS + threadIdx.x) / WARP;
  if (number >= count) return;
  const Children children{{nodes + number * 4 * MACHINES, MACHINES}, times, totals, stride};
  const unsigned shared = children.node.weighted_idle(FRONT, weights) +
                          children.node.weighted_idle(BACK, weights) - credits[number];
  for (int job = lane(); job < stride; job += WARP) {
    unsigned guide = shared - prices[job];
    const unsigned bound = children.bound(
        end, job, [&](int k, unsigned idle) { guide += weights[end * MACHINES + k] * idle; });
    keys[number * stride + job] = as_signed(guide + bound_weight * bound);
  }
}
