// One thread, as the team that the headers of common/ ask for.
#pragma once

#include <utility>

#include "../common/scalar.h"

struct OneThread {
  template <class Work>
  static INLINE void each(int count, Work work) {
    for (int item = 0; item < count; ++item) work(item);
  }
  template <class Test>
  static INLINE bool any(int count, Test test) {
    bool found = false;
    for (int item = 0; item < count; ++item) found |= test(item);
    return found;
  }
  static INLINE int add(int& counter, int amount) {
    return std::exchange(counter, counter + amount);
  }
};
