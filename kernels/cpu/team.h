// One thread, as the team that the headers of common/ ask for.
#pragma once

#include <cstdint>
#include <cstring>
#include <utility>

#include "../common/scalar.h"

// Returns 64 flags, each 0 or 1, as bits. The product moves each byte's flag into the top byte.
INLINE uint64_t bits_of(const uint8_t* flags) {
  uint64_t bits = 0;
  UNROLL
  for (int first = 0; first < 64; first += 8) {
    uint64_t eight;
    std::memcpy(&eight, flags + first, sizeof eight);
    bits |= eight * 0x0102040810204080 >> 56 << first;
  }
  return bits;
}

struct OneThread {
  template <class Work>
  static INLINE void each(int count, Work work) {
    for (int item = 0; item < count; ++item) work(item);
  }
  // The tests go in vectors, and become bits. That spares a branch that no predictor can learn.
  template <class Test, class Work>
  static INLINE void each_part(int count, int parts, Test chosen, Work work) {
    for (int first = 0; first < count; first += 64) {
      alignas(64) uint8_t flags[64] = {};
      for (int k = 0, size = lesser(64, count - first); k < size; ++k) flags[k] = chosen(first + k);
      for (uint64_t bits = bits_of(flags); bits; bits &= bits - 1)
        for (int part = 0; part < parts; ++part) work(first + __builtin_ctzll(bits), part);
    }
  }
  template <class Test>
  static INLINE bool any(int count, Test test) {
    int found = 0;  // A loop over a bool would not go in vectors.
    for (int item = 0; item < count; ++item) found |= test(item);
    return found;
  }
  template <class Amount>
  static INLINE void add_all(int& sum, int count, Amount amount) {
    int added = 0;
    for (int item = 0; item < count; ++item) added += amount(item);
    sum += added;
  }
  static INLINE int add(int& counter, int amount) {
    return std::exchange(counter, counter + amount);
  }
};
