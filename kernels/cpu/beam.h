// One level of a beam search, for some of its nodes. A lane takes a job, and so a child.
//
// Bounds come first, for both ends at once, in lanes of type T. Guides take a division for each
// machine, so they are computed only at the end that grows, and only where a child can still win.
#pragma once

#include <algorithm>

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/beam.h"

// Keeps at least the `wanted` lowest keys, in the order in which they came.
class Shortlist {
 public:
  // Both arrays hold 2 * wanted.
  Shortlist(int wanted, long long* keys, int* children)
      : wanted(wanted), keys(keys), children(children) {}

  long long bar = INT64_MAX;  // No key from here on is needed.
  int size = 0;

  INLINE void offer(long long key, int child) {
    if (key >= bar) return;
    keys[size] = key, children[size] = child;
    if (++size == 2 * wanted) halve();
  }

 private:
  const int wanted;
  long long* const keys;
  int* const children;
  std::vector<long long> scratch;

  void halve() {
    scratch.assign(keys, keys + size);
    std::nth_element(scratch.begin(), scratch.begin() + wanted - 1, scratch.end());
    bar = scratch[wanted - 1];
    int ties = std::count(scratch.begin(), scratch.begin() + wanted, bar), kept = 0;
    for (int k = 0; k < size; ++k) {
      keys[kept] = keys[k], children[kept] = children[k];
      kept += keys[k] < bar || (keys[k] == bar && ties-- > 0);
    }
    size = kept;
  }
};

struct Level {
  const int *times, *totals;
  int machines, stride, incumbent, guide;
  float placed_share;
};

template <class T>
class Expansion {
 public:
  explicit Expansion(const Level& level)
      : level(level),
        machines(level.machines),
        stride(level.stride),
        times(level.times, level.times + 2 * machines * stride),
        real_times(level.times, level.times + 2 * machines * stride),
        known(4 * machines),
        bounds(2 * stride),
        real_known(2 * machines) {}

  // placed: (stride), not 0 for a job that the node holds, and for padding.
  void expand(int number, Node node, const uint8_t* placed, Shortlist& shortlist) {
    for (int end : {FRONT, BACK}) {
      T* const row = &known[2 * end * machines];
      for (int k = 0; k < machines; ++k)
        row[k] = node.completion(end)[k], row[machines + k] = node.ahead(end, k, level.totals);
    }
    for (int first = 0; first < stride; first += LANES<T>) bound(first, placed);
    const End end = end_to_grow(survivors(FRONT), survivors(BACK));

    // Under the gap guide, a bound above the shortlist's own cannot win whatever its waste.
    const long long most = level.guide == GAP
                               ? lesser<long long>(level.incumbent - 1, shortlist.bar >> 32)
                               : level.incumbent - 1;
    float other_waste = -1;
    for (int first = 0; first < stride; first += LANES<float>) {
      const Ints its_bounds = widened(&bounds[end * stride + first]);
      const Ints alive = as_unsigned(its_bounds) <= unsigned(most);
      if (!any((Words)alive)) continue;
      if (other_waste < 0) {
        other_waste = node.waste(1 - end);
        for (int k = 0; k < machines; ++k)
          real_known[k] = node.completion(end)[k], real_known[machines + k] = node.work(end, k);
      }
      ChildWaste<Reals> child{Reals{} + other_waste};
      const float* time = &real_times[end * machines * stride + first];
      for (int k = 0; k < machines; ++k, time += stride)
        child.pass(real_known[k] - Reals{}, real_known[machines + k] - Reals{}, load(time));
      const Reals guide =
          walpha(__builtin_convertvector(its_bounds, Reals), child.waste, level.placed_share);
      const Ints high = level.guide == GAP ? its_bounds : (Ints)guide, low = (Ints)child.waste;
      const int bar_high = shortlist.bar >> 32, bar_low = shortlist.bar & INT32_MAX;
      const Ints wins = alive & ((high < bar_high) | ((high == bar_high) & (low < bar_low)));
      if (!any((Words)wins)) continue;
      for (int lane = 0; lane < LANES<float>; ++lane)
        if (wins[lane])
          shortlist.offer(1ll * high[lane] << 32 | low[lane],
                          (number * stride + first + lane) * 2 + end);
    }
  }

 private:
  using V = Vector<T>;
  using Reals = Vector<float>;
  const Level level;
  const int machines, stride;
  Buffer<T> times;
  Buffer<float> real_times;
  Buffer<T> known, bounds;  // (2, completion and ahead, machines) and (2, stride)
  Buffer<float> real_known;

  template <class Wide, class Narrow>
  static INLINE Vector<Wide> convert(const Narrow* source) {
    typedef Narrow Few __attribute__((vector_size(LANES<Wide> * sizeof(Narrow))));
    Few few;
    std::memcpy(&few, source, sizeof few);
    return __builtin_convertvector(few, Vector<Wide>);
  }
  static INLINE Ints widened(const T* source) { return convert<int>(source); }

  INLINE void bound(int first, const uint8_t* placed) {
    const V taken = (V)(convert<T>(placed + first) != 0);
    ChildBound<V> child[2];
    const T *time = &times[first], *row = known.data();
    for (int k = any((Words)~taken) ? 0 : machines; k < machines; ++k, time += stride) {
      UNROLL
      for (int end = 0; end < 2; ++end)
        child[end].pass(broadcast(row[2 * end * machines + k]),
                        broadcast(row[(2 * end + 1) * machines + k]),
                        load(time + end * machines * stride));
    }
    for (int end : {FRONT, BACK}) store(&bounds[end * stride + first], child[end].bound | taken);
  }

  INLINE Survivors survivors(End end) const {
    using Sum = std::conditional_t<sizeof(T) == 2, unsigned, unsigned long long>;
    const T *row = &bounds[end * stride], incumbent = level.incumbent;
    T count = 0;
    Sum sum = 0;
    for (int job = 0; job < stride; ++job) {
      const T alive = row[job] < incumbent;
      count += alive, sum += T(row[job] & -alive);
    }
    return {int(count), static_cast<long long>(sum)};
  }
};
