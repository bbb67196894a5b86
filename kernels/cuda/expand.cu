// The children of a beam's nodes. A warp owns a node, and a lane every 32nd open job. A child gets
// its key, or PRUNED.
//
// What all children need of their node is worked out once, by a lane for each machine, and waits in
// shared memory.
#include "../cuda/two_ended.cuh"

struct Call {
  TwoEnded level;
  const float* guide;
  long long incumbent;
};

// What a machine adds to a child's bound at either end, as ChildBound takes it.
struct alignas(8) BoundTerms {
  int completion, ahead;
};

// What it adds to a child's waste, as ChildWaste takes it, and to the waste of the other end.
struct alignas(16) WasteTerms {
  float completion, excused, scale, of_other_end;
};

// The shared memory of a warp holds first the one, and then the other.
union Terms {
  BoundTerms bound[2][MACHINES];
  WasteTerms waste[MACHINES];
};

INLINE unsigned child_bound(const BoundTerms* terms, const int* times, int stride) {
  ChildBound<unsigned> child;
  UNROLL_BY_4
  for (int k = 0; k < MACHINES; ++k, times += stride) {
    const BoundTerms own = terms[k];
    child.pass(own.completion, own.ahead, *times);
  }
  return child.bound;
}

INLINE float child_waste(const WasteTerms* terms, const int* times, int stride, float other_waste,
                         float softening) {
  ChildWaste<float> child{other_waste};
  UNROLL_BY_4
  for (int k = 0; k < MACHINES; ++k, times += stride) {
    const WasteTerms own = terms[k];
    child.pass(own.completion, own.excused, *times, own.scale, softening);
  }
  return child.waste;
}

INLINE void expand_node(const Call& call, int number) {
  const TwoEnded& level = call.level;
  const Node node = level.node(number);
  const int left = level.left(), asked = level.end, incumbent = call.incumbent, jobs = level.jobs;
  const short* const open = level.open + number * left;
  long long* const keys = level.keys + number * left;
  const auto times_of = [&](int end, int job) {
    return level.times + (end * MACHINES * jobs + job);
  };
  Terms& terms = reinterpret_cast<Terms*>(shared_memory)[warp()];

  each_lane(MACHINES, [&](int k) {
    UNROLL
    for (int end = PREFIX; end <= SUFFIX; ++end)
      terms.bound[end][k] = {node.completion(end)[k], node.ahead(end, k, level.totals)};
  });
  // Until the end is known, a key holds the bounds of both.
  Survivors prefix{}, suffix{};
  NO_UNROLL
  for (int place = lane(); place < left; place += WARP) {
    const auto bound_at = [&](int end, Survivors& survivors) {
      if (asked == 1 - end) return 0;
      const unsigned found = child_bound(terms.bound[end], times_of(end, open[place]), jobs);
      return unless_pruned(found, incumbent, survivors);
    };
    keys[place] = 1ll * bound_at(SUFFIX, suffix) << 32 | bound_at(PREFIX, prefix);
  }
  const int end = asked != EITHER ? asked : warps_end(prefix, suffix);
  level.ends[number] = end;

  const Guide guide{call.guide, MACHINES};
  each_lane(MACHINES, [&](int k) {
    terms.waste[k] = {as_real(node.completion(end)[k]), node.work(end, k) + guide.allowance(k),
                      guide.scale(k), node.waste_at(1 - end, k, guide)};
  });
  float other_waste = 0;  // Its terms are summed in the order of the machines, as on the CPU.
  UNROLL_BY_4
  for (int k = 0; k < MACHINES; ++k) other_waste += terms.waste[k].of_other_end;
  NO_UNROLL
  for (int place = lane(); place < left; place += WARP) {
    const int bound = keys[place] >> 32 * end & NO_MAKESPAN;
    const float waste =
        child_waste(terms.waste, times_of(end, open[place]), jobs, other_waste, guide.softening());
    const int high =
        guide.bound_first() ? bound : ordered(__float_as_int(guide.of(float(bound), waste)));
    keys[place] =
        bound == NO_MAKESPAN ? PRUNED : high * (1ll << 32) + (__float_as_int(waste) & 0x7FFFFFFF);
  }
}

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) expand(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  served.grid.each_by_warp(call.level.size(), [&](int node) { expand_node(call, node); });
}
