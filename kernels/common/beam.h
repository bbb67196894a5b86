// The rules of one level of a beam search. The Python form is gpu_de/algorithms/beam_level.py.
//
// A node is (2, 2, machines) ints: for its front and then its back, the completion times and the
// idle times. Each end counts the machines in the order in which it meets them, and so do the
// times, (2, machines, stride), and their totals, (2, machines).
#pragma once

#include "../common/scalar.h"

enum End { FRONT, BACK };
enum Guide { WALPHA, GAP };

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

  // The sum of idle time over completion time.
  INLINE float waste(int end) const {
    float sum = 0;
    for (int k = 0; k < machines; ++k)
      sum += float(idle(end)[k]) / float(greater(completion(end)[k], 1));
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

INLINE End end_to_grow(Survivors front, Survivors back) {
  return back.count < front.count || (back.count == front.count && back.bounds > front.bounds)
             ? BACK
             : FRONT;
}

// In the next two, a value holds one child on the GPU, and a vector of children on the CPU.
template <class Value>
struct ChildBound {
  Value previous{}, bound{};

  INLINE void pass(Value completion, Value ahead, Value time) {
    const Value start = greater(previous, completion);
    bound = greater(bound, start + ahead);
    previous = start + time;
  }
};

template <class Real>
struct ChildWaste {
  Real waste, previous{};

  INLINE void pass(Real completion, Real work, Real time) {
    const Real start = greater(previous, completion);
    previous = start + time;
    waste += (start - work) / greater(previous, Real{} + 1);
  }
};

template <class Real>
INLINE Real walpha(Real bound, Real waste, float placed_share) {
  return bound * (placed_share + (1 - placed_share) * waste);
}
