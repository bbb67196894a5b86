// The children of a forward beam's nodes. A warp owns a node, and a lane every 32nd job: the node's
// front is broadcast, and the jobs' tables are contiguous. A placed job gets NO_VALUE for a key.
#include "../cuda/problem.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/forward.h"

// placed and keys: (count, columns).
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    extend(const int* facts, const long long* weights, const int* setups, const float* guide_values,
           const int* prices, const int* nodes, const long long* costs, const unsigned char* placed,
           long long* keys, int count, int columns) {
  const long long number = (1ll * blockIdx.x * THREADS + threadIdx.x) / WARP;
  if (number >= count) return;
  const OpenJobs jobs{this_kind(), columns, facts, weights, setups};
  const ForwardGuide guide{guide_values, prices};
  const int first = number * columns;

  int open = 0;
  for (int column = lane(); column < columns; column += WARP)
    open += placed[first + column] ? 0 : prices[column];
  open = warp_sum(open);

#pragma unroll 1
  for (int column = lane(); column < columns; column += WARP) {
    const float found =
        guide.of<int>(jobs, column, nodes + number * (MACHINES + 1), costs[number], open,
                      float(weights[column]), [](const int* source) { return *source; });
    keys[first + column] = placed[first + column]
                               ? NO_VALUE
                               : forward_key(ordered(__float_as_int(found)), first + column);
  }
}
