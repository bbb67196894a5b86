// The children of a level that become the next one, in the order of their numbers: those of the
// `width` lowest keys and, of equal ones, the first. It is a radix selection, a byte in each phase.
#include "../cuda/level.cuh"
#include "../cuda/phases.cuh"

using Bits = unsigned long long;
constexpr int BINS = THREADS;  // The values of a byte. A thread owns one.
constexpr long long BELOW = 1ll << 32;

// All keys below the prefix are chosen, and every `step`-th of those that have it, up to `wanted`.
struct Bar {
  Bits mask, prefix;
  int wanted, step;
  bool settled;  // No further byte matters.

  INLINE int taken_of(int level) const { return lesser(wanted, (level + (step - 1) / 2) / step); }
};

struct Call {
  Level level;
  Phases phases;
  long long bytes;    // The high bytes of a key that count.
  long long samples;  // Whether to choose an even sample instead.
  Bar* bars;          // (bytes), as each byte leaves it
  int* tallies;       // (2, blocks, BINS), for even and odd bytes
};

INLINE Bits bits_of(long long key) { return key ^ 1ull << 63; }
INLINE int shift_of(int byte) { return 56 - 8 * byte; }

// The bin in which the wanted number of keys is reached, and the keys in all bins, before it and in
// it.
struct Reach {
  int bin, all, before, own;
};

INLINE int* bins() { return reinterpret_cast<int*>(after_partial_results()); }
INLINE Reach& reach() { return *reinterpret_cast<Reach*>(bins() + BINS); }

// Counts the keys with the bar's prefix by this byte. Several blocks pass their counts to each
// other.
INLINE void tally(const Call& call, Grid grid, Bar bar, int byte) {
  const long long* const keys = call.level.keys;
  Block::each(BINS, [&](int bin) { bins()[bin] = 0; });
  grid.each(call.level.size() * call.level.left(), [&](int child) {
    const Bits bits = bits_of(keys[child]);
    if (keys[child] != PRUNED && (bits & bar.mask) == bar.prefix)
      atomicAdd(&bins()[bits >> shift_of(byte) & 255], 1);
  });
  if (grid.blocks == 1) return;
  __syncthreads();
  call.tallies[(byte % 2 * grid.blocks + grid.block) * BINS + threadIdx.x] = bins()[threadIdx.x];
}

// One warp does this, and each of its lanes takes consecutive bins.
INLINE void find_reach(int wanted) {
  constexpr int OWN_BINS = BINS / WARP;
  const int first = lane() * OWN_BINS;
  int own = 0;
  UNROLL
  for (int k = 0; k < OWN_BINS; ++k) own += bins()[first + k];
  const int so_far = sum_up_to_lane(own);
  if (lane() == WARP - 1) reach().all = so_far;
  int before = so_far - own, bin = first;
  if (before >= wanted || so_far < wanted) return;
  NO_UNROLL
  while (before + bins()[bin] < wanted) before += bins()[bin++];
  reach().bin = bin;
  reach().before = before;
  reach().own = bins()[bin];
}

// Adds the tallied byte to the prefix. Each block does this for itself.
INLINE Bar narrowed(const Call& call, Grid grid, Bar bar, int byte) {
  const Level& level = call.level;
  if (grid.blocks > 1)
    Block::each(BINS, [&](int bin) {
      int sum = 0;
      for (int block = 0; block < grid.blocks; ++block)
        sum += call.tallies[(byte % 2 * grid.blocks + block) * BINS + bin];
      bins()[bin] = sum;
    });
  if (warp() == 0) find_reach(bar.wanted);
  __syncthreads();
  const int all = reach().all;
  if (byte == 0 && grid.block == 0 && threadIdx.x == 0) level.counts[level.depth].children = all;
  if (call.samples || all <= bar.wanted)
    return {0, 0, bar.wanted, greater(1, (all + bar.wanted - 1) / bar.wanted), true};
  const int needed = bar.wanted - reach().before;
  return {bar.mask | 255ull << shift_of(byte), bar.prefix | Bits(reach().bin) << shift_of(byte),
          needed, 1, needed == reach().own};
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) choose(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const Grid grid = served.grid;
  const Level& level = call.level;
  const int count = level.size() * level.left(), bytes = call.bytes;

  call.phases.each([&](int phase) {
    Bar bar = phase < 2 ? Bar{0, 0, int(level.width), 1, false} : call.bars[phase - 2];
    if (phase > 0 && phase <= bytes) {
      if (!bar.settled) bar = narrowed(call, grid, bar, phase - 1);
      if (grid.block == 0 && threadIdx.x == 0) call.bars[phase - 1] = bar;
    }
    // One sum counts the keys below the prefix in its high half, and those with it in the low.
    const auto weight = [&](int child) -> long long {
      const Bits bits = bits_of(level.keys[child]) & bar.mask;
      return level.keys[child] == PRUNED ? 0 : bits < bar.prefix ? BELOW : bits == bar.prefix;
    };
    const auto taken = [&](long long sum) { return sum / BELOW + bar.taken_of(sum % BELOW); };

    if (phase < bytes) {
      if (!bar.settled) tally(call, grid, bar, phase);
    } else if (phase == bytes) {
      call.phases.weigh(grid, count, weight);
    } else {
      const long long all = call.phases.compact(grid, count, weight, [&](int child, auto before) {
        if (taken(before + weight(child)) > taken(before)) level.chosen[taken(before)] = child;
      });
      if (grid.block == 0 && threadIdx.x == 0) level.counts[level.depth + 1].nodes = taken(all);
    }
  });
}
