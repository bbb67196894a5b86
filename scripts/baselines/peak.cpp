// The core's rate of vector operations: independent chains of max and add, with no memory traffic.
//
// Prints: operations, seconds, and a checksum that keeps the loop alive.
#include <chrono>
#include <iostream>

typedef unsigned short Lanes __attribute__((vector_size(VECTOR_BYTES)));

int main(int count, char**) {
  constexpr long long ROUNDS = 50'000'000;
  constexpr int CHAINS = 12;
  Lanes chain[CHAINS], time = Lanes{} + (unsigned short)count, floor = time + time;
  for (int k = 0; k < CHAINS; ++k) chain[k] = time + (unsigned short)k;
  const auto start = std::chrono::steady_clock::now();
  for (long long round = 0; round < ROUNDS; ++round) {
#pragma GCC unroll 12
    for (Lanes& value : chain) value = (value > floor ? value : floor) + time;
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  for (const Lanes& value : chain) floor ^= value;
  std::cout << 2 * CHAINS * ROUNDS << ' ' << seconds.count() << ' ' << floor[count] << '\n';
}
