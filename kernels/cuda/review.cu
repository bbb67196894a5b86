// What the host needs to know of a level's leader: the first node of least score. A block owns it.
#include "../cuda/level.cuh"

struct Call {
  Level level;
  long long rivals;  // How many of the first nodes may lead.
  long long words;   // Of a node.
  long long* score;
  int* node;   // (words)
  int* steps;  // (jobs): 2 * job + end for each level, once all jobs are placed
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) review(Launch launch) {
  const Call& call = served_by<Call>(launch).call;
  const Level& level = call.level;
  const int count = lesser(level.size(), int(call.rivals));
  if (count == 0) return;

  long long own = NO_VALUE, first = count;
  Block::each(count, [&](int node) {
    if (level.scores[node] >= own) return;
    own = level.scores[node];
    first = node;
  });
  const long long least = block_least(own);
  int leader = block_least(own == least ? first : count);

  Block::each(call.words, [&](int k) { call.node[k] = level.nodes[leader * call.words + k]; });
  if (threadIdx.x > 0) return;
  *call.score = least;
  if (level.left() > 0) return;
  for (int depth = level.jobs - 1, span = 2 * level.jobs; depth >= 0; --depth) {
    const int step = level.trail[depth * level.width + leader];
    call.steps[depth] = step % span;
    leader = step / span;
  }
}
