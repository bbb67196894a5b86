// A stack of the branch and bound, in a form whose pushes and pops take no branch: an entry is a
// set of siblings. It comes from the stored form, and goes back to it.
#pragma once

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/stack.h"

struct Stacks {
  Stack* state;
  int *pending, *paths;
  int count;
};

constexpr int SPAN = 32;  // The jobs of an entry.

struct Siblings {
  int first;      // The node's number for bit 0.
  unsigned jobs;  // A bit for each, from the job of `first` on.
};

struct SiblingStack {
  Siblings *bottom, *top;  // `top` is past the last entry.

  INLINE bool empty() const { return top == bottom; }

  INLINE void push(int first, unsigned jobs) {
    *top = {first, jobs};
    top += jobs != 0;
  }

  INLINE int pop() {
    const Siblings last = top[-1];
    const int bit = 31 ^ __builtin_clz(last.jobs);
    const unsigned left = top[-1].jobs = last.jobs ^ 1u << bit;
    top -= left == 0;
    return last.first + 2 * bit;
  }

  void load(const int* pending, int size) {
    for (top = bottom; size > 0; --size, ++pending) {
      const int bit = job_in(*pending) % SPAN, first = *pending - 2 * bit;
      if (empty() || top[-1].first != first) *top++ = {first, 0};
      top[-1].jobs |= 1u << bit;
    }
  }

  // Returns the size.
  int store(int* pending) const {
    int size = 0;
    for (const Siblings* entry = bottom; entry != top; ++entry)
      for (unsigned jobs = entry->jobs; jobs; jobs &= jobs - 1)
        pending[size++] = entry->first + 2 * __builtin_ctz(jobs);
    return size;
  }
};
