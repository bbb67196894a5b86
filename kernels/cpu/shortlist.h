// The best children of a level of the two-ended beam.
#pragma once

#include <algorithm>

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/beam.h"

// Keeps at least the `wanted` lowest keys, in the order in which they came.
class Shortlist {
 public:
  // Both arrays hold 2 * wanted.
  Shortlist(long long bar, int wanted, long long* keys, int* children)
      : bar(bar), wanted(wanted), keys(keys), children(children) {}

  long long bar;  // No key from here on is needed.
  int size = 0;

  INLINE void offer(long long key, int child) {
    if (key >= bar) return;
    keys[size] = key;
    children[size] = child;
    if (++size == 2 * wanted) halve();
  }

 private:
  const int wanted;
  long long* const keys;
  int* const children;
  std::vector<long long> scratch;

  void halve() {
    scratch.assign(keys, keys + size);
    std::nth_element(scratch.data(), scratch.data() + wanted - 1, scratch.data() + size);
    bar = scratch[wanted - 1];
    int ties = std::count(scratch.begin(), scratch.begin() + wanted, bar), kept = 0;
    for (int k = 0; k < size; ++k) {
      keys[kept] = keys[k];
      children[kept] = children[k];
      kept += keys[k] < bar || (keys[k] == bar && ties-- > 0);
    }
    size = kept;
  }
};

struct Level {
  const int *times, *totals, *nodes;
  const uint8_t* placed;  // (nodes, stride), 1 for a job that the node holds, and for padding
  int machines, stride, end;
};

// For the best children of every `step`-th node from `first` on, before `end`.
struct Request {
  long long first, end, step, wanted, bar;
  long long found;

  template <class Expander>
  void serve(const Level& level, Expander&& expander, long long* keys, int* children) {
    Shortlist shortlist(bar, wanted, keys, children);
    for (long long node = first; node < end; node += step)
      expander.expand(node, {level.nodes + node * 4 * level.machines, level.machines},
                      level.placed + node * level.stride, shortlist);
    found = shortlist.size;
  }
};
