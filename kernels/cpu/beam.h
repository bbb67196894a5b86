// One level of a beam search, for some of its nodes. A lane takes a job, and so a child.
//
// Bounds come first, for both ends, in lanes of type T. Guides take a division for each
// machine, so they are computed only at the end that grows, and only where a child can still win.
#pragma once

#include "../cpu/shortlist.h"

template <class T>
class Expansion {
 public:
  Expansion(const Level& level, Guide guide, int incumbent)
      : level(level),
        guide(guide),
        incumbent(incumbent),
        machines(level.machines),
        stride(level.stride),
        times(level.times, level.times + 2 * machines * stride),
        real_times(level.times, level.times + 2 * machines * stride),
        bounds(2 * stride),
        known(2 * machines),
        real_known(2 * machines) {}

  void expand(int number, Node node, const uint8_t* placed, Shortlist& shortlist) {
    for (int end : {PREFIX, SUFFIX})
      if (level.end != 1 - end) bound(node, end, placed);
    const End end =
        level.end == EITHER ? end_to_grow(survivors(PREFIX), survivors(SUFFIX)) : End(level.end);

    // Where the bound comes first, one above the shortlist's own cannot win, whatever its waste.
    const unsigned cut =
        guide.bound_first() ? lesser<long long>(incumbent, (shortlist.bar >> 32) + 1) : incumbent;
    bool prepared = false;
    float other_waste = 0;
    for (int first = 0; first < stride; first += 2 * REALS) {
      const T* row = &bounds[end * stride + first];
      const Words its_bounds[] = {convert<unsigned>(row), convert<unsigned>(row + REALS)};
      if (!any((Words)(lesser(its_bounds[0], its_bounds[1]) < cut))) continue;
      if (!std::exchange(prepared, true)) other_waste = prepare_guides(node, end);

      ChildWaste<Reals> child[] = {{Reals{} + other_waste}, {Reals{} + other_waste}};
      const float* const excused = &real_known[machines];
      for (int k = 0; k < machines; ++k) {
        const float* const time = &real_times[(end * machines + k) * stride + first];
        UNROLL
        for (int v = 0; v < 2; ++v)
          child[v].pass(real_known[k] - Reals{}, excused[k], load(time + v * REALS), guide.scale(k),
                        guide.softening());
      }
      for (int v = 0; v < 2; ++v)
        offer(its_bounds[v], child[v].waste, (number * stride + first + v * REALS) * 2 + end,
              shortlist);
    }
  }

 private:
  using V = Vector<T>;
  using Reals = Vector<float>;
  static constexpr int REALS = LANES<float>, VECTORS = 32 / LANES<T> < 4 ? 32 / LANES<T> : 4;
  const Level level;
  const Guide guide;
  const int incumbent, machines, stride;
  Buffer<T> times;
  Buffer<float> real_times;
  Buffer<T> bounds;  // (2, stride), all ones for a placed job
  // (2, machines), what a node brings to its children's bounds and wastes. Each T fills its word.
  Buffer<unsigned> known;
  Buffer<float> real_known;

  INLINE void bound(Node node, int end, const uint8_t* placed) {
    const int rows = machines, columns = stride;
    unsigned* __restrict completion = known.data(), * __restrict ahead = completion + rows;
    for (int k = 0; k < rows; ++k) {
      completion[k] = filled<T>(node.completion(end)[k]);
      ahead[k] = filled<T>(node.ahead(end, k, level.totals));
    }
    T* __restrict const row = &bounds[end * columns];
    for (int first = 0; first < columns; first += VECTORS * LANES<T>) {
      ChildBound<V> child[VECTORS];
      const T* time = &times[end * rows * columns + first];
      for (int k = 0; k < rows; ++k) {
        UNROLL
        for (int v = 0; v < VECTORS; ++v)
          child[v].pass((V)broadcast(completion[k]), (V)broadcast(ahead[k]),
                        load(time + v * LANES<T>));
        time += columns;
      }
      UNROLL
      for (int v = 0; v < VECTORS; ++v) store(row + first + v * LANES<T>, child[v].bound);
    }
    for (int job = 0; job < columns; ++job) row[job] |= -T(placed[job]);
  }

  INLINE Survivors survivors(End end) const {
    using Sum = std::conditional_t<sizeof(T) == 2, unsigned, unsigned long long>;
    const T *row = &bounds[end * stride], cut = incumbent;
    T count = 0;
    Sum sum = 0;
    for (int job = 0; job < stride; ++job) {
      const T alive = row[job] < cut;
      count += alive;
      sum += T(row[job] & -alive);
    }
    return {int(count), static_cast<long long>(sum)};
  }

  // Returns the waste of the end that does not grow.
  float prepare_guides(Node node, End end) {
    for (int k = 0; k < node.machines; ++k) {
      real_known[k] = node.completion(end)[k];
      real_known[node.machines + k] = node.work(end, k) + guide.allowance(k);
    }
    return node.waste(1 - end, guide);
  }

  INLINE void offer(Words bound, Reals waste, int first_child, Shortlist& shortlist) const {
    const Reals value = guide.of(__builtin_convertvector((Ints)bound, Reals), waste);
    const Ints high = guide.bound_first() ? (Ints)bound : ordered((Ints)value);
    const Ints low = (Ints)waste & INT32_MAX;
    const int bar_high = shortlist.bar >> 32, bar_low = shortlist.bar & INT32_MAX;
    const Ints wins = (bound < unsigned(incumbent)) &
                      ((high < bar_high) | ((high == bar_high) & (low < bar_low)));
    each_lane_set((Words)wins, [&](int lane) INLINED {
      shortlist.offer(high[lane] * (1ll << 32) + low[lane], first_child + 2 * lane);
    });
  }
};
