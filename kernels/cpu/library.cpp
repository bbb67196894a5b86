// The C interface of the fused CPU engine; gpu_de/engines/cpu/native.py declares it to ctypes.
// Each call works on the calling thread alone, and keeps no state.
#include "../cpu/beam.h"
#include "../cpu/evolve.h"
#include "../cpu/taillard.h"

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
    if (chosen.variant == 0) with(De{});
    if (chosen.variant == 1) with(Jade{});
    if (chosen.variant == 2) with(Sade{});
  });
}

// Takes steps in lanes of type T, for as long as a makespan below `ceiling` is certain.
template <class T, class Record>
void iterate_in(const int* times, int jobs, int machines, Seed seed, const int* exponential,
                Trajectory& trajectory, int* sequences, long long ceiling, int& steps,
                Record record) {
  Progress& progress = trajectory.progress;
  const auto fits = [&] {
    return greater(progress.working, progress.current < NO_MAKESPAN ? progress.current : 0) <
           ceiling;
  };
  if (!steps || !fits()) return;
  TaillardInsertion<T> insertion(times, jobs, machines, sequences);
  IteratedGreedy<TaillardInsertion<T>> search{trajectory.rules, progress, insertion, seed,
                                              exponential,      jobs};
  insertion.rebuild(progress.placed);
  for (; steps && !search.over() && fits(); --steps)
    if (search.step()) record();
  if (search.over()) steps = 0;
}

// history: (count, recorded), the best makespan after each iteration that this call ends.
EXPORT int iterate(const int* times, int jobs, int machines, const int* instances,
                   const int* longest_jobs, const unsigned* seed, const int* exponential, int count,
                   long long* trajectories, int* sequences, int steps, int* history, int recorded) {
  return guarded([&] {
    for (size_t c = 0; c < size_t(count); ++c) {
      Trajectory trajectory = reinterpret_cast<Trajectory*>(trajectories)[c];
      const int* own_times = times + size_t(instances[c]) * jobs * machines;
      int left = steps, ended = 0, *rows = sequences + c * 3 * jobs;
      const auto record = [&] {
        if (ended < recorded) history[c * recorded + ended++] = trajectory.progress.best;
      };
      // No insertion lengthens a schedule by more than the job's own total time.
      iterate_in<uint16_t>(own_times, jobs, machines, {seed[0], seed[1]}, exponential, trajectory,
                           rows, 0x10000 - longest_jobs[instances[c]], left, record);
      iterate_in<uint32_t>(own_times, jobs, machines, {seed[0], seed[1]}, exponential, trajectory,
                           rows, INT64_MAX, left, record);
      reinterpret_cast<Trajectory*>(trajectories)[c] = trajectory;
    }
  });
}

// Expands the `count` nodes from number `first` on. found: (1), how many children it wrote.
EXPORT int expand(const int* times, const int* totals, int machines, int stride, int narrow,
                  int incumbent, int end, const float* guide, const int* nodes,
                  const uint8_t* placed, int first, int count, int wanted, long long* keys,
                  int* children, int* found) {
  return guarded([&] {
    const Level level{times, totals, {guide, machines}, machines, stride, incumbent, end};
    Shortlist shortlist(wanted, keys, children);
    const auto with = [&](auto expansion) {
      for (size_t node = first; node < size_t(first + count); ++node)
        expansion.expand(node, {nodes + node * 4 * machines, machines}, placed + node * stride,
                         shortlist);
    };
    narrow ? with(Expansion<uint16_t>(level)) : with(Expansion<uint32_t>(level));
    *found = shortlist.size;
  });
}

EXPORT int grow(const int* times, int machines, int stride, const int* nodes, const uint8_t* placed,
                const int* children, int count, int* new_nodes, uint8_t* new_placed) {
  for (size_t c = 0; c < size_t(count); ++c) {
    const int end = children[c] % 2, job = children[c] / 2 % stride;
    const size_t parent = children[c] / 2 / stride;
    Node{nodes + parent * 4 * machines, machines}.grow(end, times + end * machines * stride + job,
                                                       stride, new_nodes + c * 4 * machines);
    std::copy_n(placed + parent * stride, stride, new_placed + c * stride);
    new_placed[c * stride + job] = 1;
  }
  return 0;
}
