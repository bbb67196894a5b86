// Sorts the chosen children of a forward beam by their keys, and keeps the first of any duplicate
// states. The Python form is DuplicateStates in gpu_de/primitives/forward_pass.py.
#include "../cuda/level.cuh"
#include "../cuda/phases.cuh"

struct Call {
  Level level;
  Phases phases;
  long long merges;   // The phases that sort.
  long long words;    // Of a node, whose last one is its hash.
  const int* hashes;  // (2, jobs): if a job is placed, and if it is the last
  long long* sorted;  // (2, width), which the merges read and write in turn
  int* firsts;        // (16 * width), the first child in each slot
};

// Merges neighbouring stretches of this length. A key's place is the number of keys below it.
INLINE void merge(const long long* keys, long long* merged, int count, int length, int own) {
  const int other = lesser((own / length ^ 1) * length, count);
  int low = other;
  for (int high = lesser(other + length, count); low < high;) {
    const int middle = (low + high) / 2;
    if (keys[middle] < keys[own]) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  merged[own - own % (2 * length) + own % length + low - other] = keys[own];
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) thin(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const Grid grid = served.grid;
  const Level& level = call.level;
  const int count = lesser(level.counts[level.depth].children, int(level.width));
  const int merges = call.merges, slots = 8 << (32 - __clz(count));

  const auto after = [&](int done) { return call.sorted + done % 2 * level.width; };
  const auto child_at = [&](int rank) { return int(after(merges)[rank] & 0xFFFFFFFF); };
  const auto slot_of = [&](int rank) {
    const int child = child_at(rank), job = level.open[child];
    const int hash = level.nodes[(child / level.left() + 1) * call.words - 1];
    return (hash ^ call.hashes[job] ^ call.hashes[level.jobs + job]) & (slots - 1);
  };
  const auto is_first = [&](int rank) { return call.firsts[slot_of(rank)] == rank; };

  call.phases.each([&](int phase) {
    if (phase == 0) {
      grid.each(count, [&](int own) { after(0)[own] = level.keys[level.chosen[own]]; });
      grid.each(slots, [&](int slot) { call.firsts[slot] = count; });
    } else if (phase <= merges) {
      const int length = 1 << (phase - 1);
      grid.each(count, [&](int own) { merge(after(phase - 1), after(phase), count, length, own); });
    } else if (phase == merges + 1) {
      grid.each(count, [&](int rank) { atomicMin(&call.firsts[slot_of(rank)], rank); });
    } else if (phase == merges + 2) {
      call.phases.weigh(grid, count, is_first);
    } else {
      const auto keep = [&](int rank, int place) { level.chosen[place] = child_at(rank); };
      const int kept = call.phases.compact(grid, count, is_first, keep);
      if (grid.block == 0 && threadIdx.x == 0) level.counts[level.depth + 1].nodes = kept;
    }
  });
}
