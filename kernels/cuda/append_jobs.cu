// The nodes of a forward beam's next level. A thread owns a child's front, which is one dependent
// chain; the block then copies its children's rows of placed jobs together.
#include "../cuda/problem.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/forward.h"

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    append_jobs(const int* facts, const long long* weights, const int* setups, const int* nodes,
                const long long* costs, const unsigned char* placed, const int* children,
                int* new_nodes, long long* new_costs, unsigned char* new_placed, int count,
                int columns) {
  const OpenJobs jobs{this_kind(), columns, facts, weights, setups};
  const long long first = 1ll * blockIdx.x * THREADS;
  const int size = lesser(THREADS, int(count - first));
  Block::each(size, [&](int c) {
    const long long parent = children[first + c] / columns;
    new_costs[first + c] =
        jobs.append(nodes + parent * (MACHINES + 1), costs[parent], children[first + c] % columns,
                    new_nodes + (first + c) * (MACHINES + 1));
  });
  Block::each(size * columns, [&](int item) {
    const int child = children[first + item / columns], column = item % columns;
    new_placed[first * columns + item] =
        placed[child - child % columns + column] | (column == child % columns);
  });
}
