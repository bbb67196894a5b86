// Whose turn it is to run Python. gpu_de/engines/cpu/turns.py says why threads take turns.
#pragma once

#include <chrono>
#include <thread>

#include "../cpu/operators.h"

struct Turn {
  long long holder;        // A thread, or 0.
  long long longest_wait;  // In milliseconds. After it, a thread takes the turn from its holder.

  // It waits awake: to wake a thread takes a good part of a generation.
  void take() {
    const auto now = std::chrono::steady_clock::now;
    const auto deadline = now() + std::chrono::milliseconds(longest_wait);
    while (!pass(0, this_thread()) && now() < deadline) std::this_thread::yield();
    __atomic_store_n(&holder, this_thread(), __ATOMIC_RELAXED);
  }

  void give_up() { pass(this_thread(), 0); }

 private:
  bool pass(long long from, long long to) {
    return __atomic_compare_exchange_n(&holder, &from, to, false, __ATOMIC_RELAXED,
                                       __ATOMIC_RELAXED);
  }

  static long long this_thread() {
    static thread_local char own;
    return reinterpret_cast<long long>(&own);
  }
};

EXPORT int take_turn(Turn* turn) {
  turn->give_up();  // A variant may itself call `solve`.
  turn->take();
  return 0;
}

EXPORT int give_up_turn(Turn* turn) {
  turn->give_up();
  return 0;
}
