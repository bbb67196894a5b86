// One simulated annealing. The Python form, which describes it, is gpu_de/primitives/chains.py.
#pragma once

#include "../common/dice.h"

struct Chain {
  long long run, member, step, temperature, mirrored;
  Value value, best;
};

// What all chains of a call share.
struct ChainTerms {
  Seed seed;
  const int* exponential;
  const Value* constants;

  // Returns how much worse a change may be and still be accepted.
  INLINE Value threshold(const Chain& chain, const Dice<int>& dice, unsigned draw) const {
    return acceptance_threshold<Value>(exponential[dice.below(draw, QUANTILES)], chain.temperature);
  }
};

// Hands out the tables of a chain from one array of ints. Tables of `Value` must come first.
struct Room {
  int* next;

  template <class T = int>
  INLINE T* take(int count) {
    T* const table = reinterpret_cast<T*>(next);
    next = reinterpret_cast<int*>(table + count);
    return table;
  }
};
