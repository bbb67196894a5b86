// The classic makespans of WIDTH sequences, a lane each.
//
// The machines go in strips, whose completion times stay in registers.
#pragma once

#include <optional>

#include "../cpu/evaluator.h"
#include "../cpu/few_jobs.h"
#include "../cpu/times.h"

class MakespanEvaluator : public Evaluator {
 public:
  // times: (jobs, machines). `narrow` promises that every makespan fits 16 bits.
  MakespanEvaluator(const int* times, int jobs, int machines, bool narrow)
      : Evaluator(jobs),
        machines(machines),
        narrow(narrow),
        table(times, jobs, machines, narrow),
        carry(padded * HALF),
        zeros(carry) {
    if (narrow && FewJobs::suit(jobs, table.bytes)) few.emplace(times, jobs, machines);
  }

  void evaluate(Value* makespans) override {
    if (narrow) {
      uint16_t last[WIDTH];
      store(last, complete_narrow());
      KEEP_LOOP  // As a loop, it widens whole vectors.
          for (int lane = 0; lane < WIDTH; ++lane) makespans[lane] = last[lane];
      return;
    }
    for (int half = 0; half < 2; ++half) {
      const Words last = complete_wide(half);
      for (int lane = 0; lane < HALF; ++lane)
        makespans[individual(half * HALF + lane)] = last[lane];
    }
  }

 protected:
  // Both leave the completion times in `carry`, and return the last. The first has a lane for each
  // individual in turn.
  Halves complete_narrow() {
    if (few) return few->complete(words.data(), padded * HALF, carry.data());
    if (table.paged) return sweep<uint16_t, 2, PERMUTES>(0);
    return table.bytes == 1 ? sweep<uint16_t, 2>(0) : sweep<uint16_t, 1>(0);
  }
  Words complete_wide(int half) {
    if (table.bytes == 1) return sweep<uint32_t, 4>(half);
    return table.bytes == 2 ? sweep<uint32_t, 2>(half) : sweep<uint32_t, 1>(half);
  }
  INLINE Words completions(int position) const { return load(&carry[position * HALF]); }

 private:
  const int machines;
  const bool narrow;
  const TimeTable table;
  std::optional<FewJobs> few;
  Buffer<uint32_t> carry;        // (jobs, a vector): when each position leaves the strip before
  const Buffer<uint32_t> zeros;  // The same for the first strip.

  // All strips in turn, in lanes of type T that each hold PACKED times of the table.
  template <class T, int PACKED, bool PAGED = false>
  Vector<T> sweep(int half) {
    constexpr int STRIP = 16 / sizeof(T) * PACKED;
    for (int first = 0; first < machines; first += STRIP)
      strip<T, PACKED, PAGED, STRIP>(machines - first, table.strip(first / STRIP),
                                     &words[half * padded * HALF],
                                     first ? carry.data() : zeros.data());
    return (Vector<T>)load(&carry[(jobs - 1) * HALF]);
  }

  // Passes all positions through the next COUNT machines, or `remaining` if they are fewer.
  // Inlined, these loops compete for registers, and some shapes lose a third of their speed.
  template <class T, int PACKED, bool PAGED, int COUNT>
  __attribute__((noinline)) void strip(int remaining, const uint8_t* times, const int* order,
                                       const uint32_t* arrivals) {
    if constexpr (COUNT > 1)
      if (remaining < COUNT)
        return strip<T, PACKED, PAGED, COUNT - 1>(remaining, times, order, arrivals);
    const int count = jobs;
    const size_t other_half = padded * HALF;
    Vector<T> completion[COUNT] = {};
    for (uint32_t *left = carry.data(), *end = left + count * HALF; left != end; left += HALF) {
      Vector<T> column[16 / sizeof(T)];
      if constexpr (PAGED)
        permute_times<(COUNT + 1) / 2>(times, count, order, other_half, column);
      else
        transpose_times<T>(times, order, other_half, column);
      Vector<T> previous = (Vector<T>)load(arrivals);
      UNROLL
      for (int k = 0; k < COUNT; ++k) {
        constexpr int BITS = 8 * sizeof(T) / PACKED;
        Vector<T> time = column[k / PACKED] >> k % PACKED * BITS;
        if (k % PACKED < PACKED - 1) time &= T((1ull << BITS) - 1);
        previous = completion[k] = greater(completion[k], previous) + time;
      }
      store(left, (Words)previous);
      order += HALF;
      arrivals += HALF;
    }
  }
};
