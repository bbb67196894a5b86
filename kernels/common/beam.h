// The rules of one level of a beam search. The Python form is gpu_de/primitives/two_ended.py.
//
// A node is (2, 2, machines) ints: for its prefix and then its suffix, the completion times and the
// idle times. Each end counts the machines in the order in which it meets them, and so do the
// times, (2, machines, stride), and their totals, (2, machines).
#pragma once

#include "../common/scalar.h"

enum End { PREFIX, SUFFIX };
constexpr int EITHER = 2;  // In place of an End: each node grows where it has fewer children.

// A child's guide is bound * (bound_weight + waste_weight * waste), or else its bound and then its
// waste. The waste sums scale[k] * (idle - allowance[k]) / (completion + softening) over both ends.
struct Guide {
  const float* values;
  int machines;

  INLINE bool bound_first() const { return values[0] != 0; }
  INLINE float softening() const { return values[3]; }
  INLINE float scale(int k) const { return values[4 + k]; }
  INLINE float allowance(int k) const { return values[4 + machines + k]; }

  template <class Real>
  INLINE Real of(Real bound, Real waste) const {
    return bound * (values[1] + values[2] * waste);
  }
};

// The linear guide, which sums in 32 bits and lets them wrap.
struct Pricing {
  const int* weights;  // (2, machines)
  int bound_weight;
  const int *prices, *credits;  // (stride) and (nodes)
};

struct Node {
  const int* values;
  int machines;

  INLINE const int* completion(int end) const { return values + 2 * end * machines; }
  INLINE const int* idle(int end) const { return completion(end) + machines; }
  INLINE int work(int end, int k) const { return completion(end)[k] - idle(end)[k]; }

  // The open work and the other end, which both follow a new job's start on this end's machine k.
  INLINE int ahead(int end, int k, const int* totals) const {
    return totals[end * machines + k] - work(end, k) + idle(1 - end)[machines - 1 - k];
  }

  INLINE float waste_at(int end, int k, Guide guide) const {
    return guide.scale(k) * (idle(end)[k] - guide.allowance(k)) /
           (completion(end)[k] + guide.softening());
  }

  INLINE float waste(int end, Guide guide) const {
    float sum = 0;
    for (int k = 0; k < machines; ++k) sum += waste_at(end, k, guide);
    return sum;
  }

  INLINE unsigned weighted_idle(int end, const int* weights) const {
    unsigned sum = 0;
    UNROLL_BY_4
    for (int k = 0; k < machines; ++k) sum += unsigned(weights[end * machines + k]) * idle(end)[k];
    return sum;
  }

  // Writes the child that has a job with these times at this end.
  INLINE void grow(int end, const int* times, int stride, int* child) const {
    const int *ends = completion(end), *waits = idle(end), *other = completion(1 - end);
    int *const grown = child + 2 * end * machines, *const kept = child + 2 * (1 - end) * machines,
               previous = 0;
    for (int k = 0; k < machines; ++k) {
      const int start = greater(previous, ends[k]);
      grown[machines + k] = waits[k] + (start - ends[k]);
      grown[k] = previous = start + times[k * stride];
    }
    for (int k = 0; k < 2 * machines; ++k) kept[k] = other[k];
  }
};

// The children of one end that the incumbent does not prune.
struct Survivors {
  int count;
  long long bounds;
};

INLINE End end_to_grow(Survivors prefix, Survivors suffix) {
  return suffix.count < prefix.count ||
                 (suffix.count == prefix.count && suffix.bounds > prefix.bounds)
             ? SUFFIX
             : PREFIX;
}

// In the next two, a value holds one child on the GPU, and a vector of children on the CPU.
template <class Value>
struct ChildBound {
  Value previous{}, bound{};

  // Returns how long this machine waits for the new job.
  INLINE Value pass(Value completion, Value ahead, Value time) {
    const Value start = greater(previous, completion);
    bound = greater(bound, start + ahead);
    previous = start + time;
    return start - completion;
  }
};

template <class Real>
struct ChildWaste {
  Real waste, previous{};

  // `excused` is the node's work on this machine, plus the allowance.
  INLINE void pass(Real completion, float excused, Real time, float scale, float softening) {
    const Real start = greater(previous, completion);
    previous = start + time;
    waste += scale * (start - excused) / (previous + softening);
  }
};
