// One thread, as the team that the headers of common/ ask for.
#pragma once

#include <utility>

#include "../common/scalar.h"

struct OneThread {
  template <class Work>
  static INLINE void each(int count, Work work) {
    for (int item = 0; item < count; ++item) work(item);
  }
  template <class Test, class Work>
  static INLINE void each_part(int count, int parts, Test chosen, Work work) {
    for (int item = 0; item < count; ++item)
      if (chosen(item))
        for (int part = 0; part < parts; ++part) work(item, part);
  }
  template <class Test>
  static INLINE bool any(int count, Test test) {
    int found = 0;  // A loop over a bool would not go in vectors.
    for (int item = 0; item < count; ++item) found |= test(item);
    return found;
  }
  static INLINE int add(int& counter, int amount) {
    return std::exchange(counter, counter + amount);
  }
};
