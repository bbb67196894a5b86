// The children of some nodes of a forward beam. A lane takes a job, and so a child.
#pragma once

#include <algorithm>

#include "../cpu/several.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/forward.h"

class Extension {
 public:
  // The children's keys go to `keys`. A child whose guide is above `bar` is left out.
  Extension(const OpenJobs& jobs, ForwardGuide guide, float bar, long long* keys)
      : jobs(jobs),
        guide(guide),
        bar(bar),
        keys(keys),
        weights(jobs.weights, jobs.weights + 2 * jobs.columns) {}

  int size = 0;

  // Writes at most a key for each column.
  void extend(int number, const int* node, Value cost, const uint8_t* placed) {
    const int columns = jobs.columns;
    int open = 0;
    for (int column = 0; column < columns; ++column)
      open += guide.prices[column] & (placed[column] - 1);
    for (int first = 0; first < columns; first += WIDTH) {
      const Reals guides = guide.of<Whole, Reals>(
          jobs, first, node, cost, open,
          [&](int index) INLINED { return Reals::at(&weights[index]); },
          [](const int* source) INLINED { return Whole::at(source); });
      UNROLL
      for (int p = 0; p < PARTS; ++p) {
        const int column = first + p * LANES<int>;
        const Ints wins = (guides.parts[p] <= bar) & (convert<int>(placed + column) == 0);
        if (any((Words)wins)) keep(wins, ordered((Ints)guides.parts[p]), number * columns + column);
      }
    }
  }

  // Drops all but the `wanted` lowest keys, and lowers the bar to them.
  void trim(int wanted) {
    std::nth_element(keys, keys + wanted - 1, keys + size);
    const int bits = ordered(int(keys[wanted - 1] >> 32));
    std::memcpy(&bar, &bits, sizeof bar);
    size = wanted;
  }

 private:
  static constexpr int PARTS = 32 / LANES<int> < 4 ? 32 / LANES<int> : 4,
                       WIDTH = PARTS * LANES<int>;
  using Whole = Several<int, PARTS>;
  using Reals = Several<float, PARTS>;
  const OpenJobs jobs;
  const ForwardGuide guide;
  float bar;
  long long* const keys;
  const Buffer<float> weights;

  INLINE void keep(Ints wins, Ints guides, int first_child) {
    int count = size;
    UNROLL
    for (int lane = 0; lane < LANES<int>; ++lane) {
      keys[count] = forward_key(guides[lane], first_child + lane);
      count -= wins[lane];
    }
    size = count;
  }
};
