// The nodes of a beam's next level. A thread owns a child's times, which are one dependent chain;
// the block then copies its children's rows of placed jobs together, so that those are coalesced.
#include "../common/beam.h"
#include "../cuda/block.cuh"

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    grow(const int* times, const int* nodes, const unsigned char* placed, const int* children,
         int* new_nodes, unsigned char* new_placed, int count, int stride) {
  const long long first = 1ll * blockIdx.x * THREADS;
  const int size = lesser(THREADS, int(count - first));
  Block::each(size, [&](int c) {
    const int child = children[first + c], end = child % 2;
    const Node parent{nodes + 1ll * (child / 2 / stride) * 4 * MACHINES, MACHINES};
    parent.grow(end, times + end * MACHINES * stride + child / 2 % stride, stride,
                new_nodes + (first + c) * 4 * MACHINES);
  });
  Block::each(size * stride, [&](int item) {
    const int cell = children[first + item / stride] / 2, job = item % stride;
    new_placed[first * stride + item] = placed[cell - cell % stride + job] | (job == cell % stride);
  });
}
