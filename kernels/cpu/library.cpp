// The C interface of the fused CPU engine; gpu_de/engines/native.py declares it to ctypes.
// Each call works on the calling thread alone, and keeps no state.
#include "../cpu/evolve.h"

// The widest vectors that this processor and its operating system support, in bytes.
EXPORT int widest_vector() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    return 64;
  if (__builtin_cpu_supports("avx2")) return 32;
#endif
  return 16;
}

EXPORT int makespans(const int* times, int jobs, int machines, int narrow, const int* sequences,
                     int count, int* results) {
  return guarded([&] {
    Evaluator evaluator(times, jobs, machines, narrow);
    int found[Evaluator::WIDTH];
    for (int first = 0; first < count; first += Evaluator::WIDTH) {
      const int size = lesser(Evaluator::WIDTH, count - first);
      for (int lane = 0; lane < size; ++lane)
        evaluator.assign(lane, sequences + size_t(first + lane) * jobs);
      evaluator.evaluate(found);
      std::copy_n(found, size, results + first);
    }
  });
}

EXPORT int evolve(const int* times, int jobs, int machines, int narrow, const int* settings,
                  const int* quantiles, const int* network, int count, const unsigned* numbers,
                  int16_t* pool, int stride, int* makespans, int* memory, int* history,
                  int first_generation, int generations) {
  return guarded([&] {
    Evaluator evaluator(times, jobs, machines, narrow);
    const Settings& chosen = *reinterpret_cast<const Settings*>(settings);
    const auto with = [&](auto variant) {
      Evolver<decltype(variant)>(chosen, *reinterpret_cast<const Quantiles*>(quantiles), {network},
                                 evaluator,
                                 {numbers, pool, makespans, memory, history, count, jobs, stride})
          .evolve(first_generation, generations);
    };
    chosen.variant == 0 ? with(De{}) : chosen.variant == 1 ? with(Jade{}) : with(Sade{});
  });
}
