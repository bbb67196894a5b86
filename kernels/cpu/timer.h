// The Timer of common/greedy.h on a CPU, which goes by the clock.
#pragma once

#include <chrono>

#include "../common/scalar.h"

class Timer {
 public:
  // The seconds may be infinite.
  explicit Timer(double seconds) : seconds(seconds) {}

  INLINE void charge(long long cells) {
    unseen_cells += cells;
    if (unseen_cells >= CELLS_BETWEEN_LOOKS) look();
  }
  INLINE bool is_up() const { return up; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr int CELLS_BETWEEN_LOOKS = 1 << 14;
  const Clock::time_point began = Clock::now();
  const double seconds;
  long long unseen_cells = 0;
  bool up = false;

  OUTLINE void look() {
    unseen_cells = 0;
    up = std::chrono::duration<double>(Clock::now() - began).count() >= seconds;
  }
};
