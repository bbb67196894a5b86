// The nodes of a forward beam's next level. A thread owns a node's ready times, which are one
// dependent chain.
#include "../cuda/forward.cuh"

struct Call {
  Forward level;
  const int* hashes;  // (jobs)
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) append_jobs(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Forward& level = served.call.level;
  level.grow(served.grid, [&](int number, int, int parent, int job) {
    int* const node = level.new_nodes + number * NODE_WORDS;
    level.new_scores[number] =
        level.all_jobs().append(level.node(parent), level.scores[parent], job, node);
    node[HASH] = level.node(parent)[HASH] ^ served.call.hashes[job];
    return 0;
  });
}
