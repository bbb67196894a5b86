// LOV and makespan for WIDTH individuals at once, a lane each.
//
// Keys lie in rows, and reach the lanes by transposing 16 bytes of each row.
#pragma once

#include <algorithm>

#include "../cpu/times.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/network.h"

class Evaluator {
 public:
  static constexpr int WIDTH = LANES<int16_t>;

  // times: (jobs, machines). `narrow` promises that every makespan fits 16 bits.
  Evaluator(const int* times, int jobs, int machines, bool narrow)
      : jobs(jobs),
        machines(machines),
        padded(round_up(jobs, CHUNK)),
        narrow(narrow),
        table(times, jobs, machines, narrow),
        words(2 * padded * HALF),
        carry(jobs * HALF),
        tags(padded, 0x7FFF0000) {
    for (int job = 0; job < jobs; ++job) tags[job] = 2 * job;
  }

  // Takes the sequences that WIDTH rows of keys decode to.
  void decode(const int16_t* keys, size_t stride, Network network) {
    int* const halves[] = {words.data(), words.data() + padded * HALF};
    for (int first = 0; first < jobs; first += CHUNK) {
      Shorts column[CHUNK];
      UNROLL
      for (int r = 0; r < CHUNK; ++r)
        column[r] =
            -(Shorts)load_blocks([&](int b) { return keys + (8 * b + r) * stride + first; });
      transpose<int16_t>(column);
      sort_chunk<0>(column, first, halves[0] + first * HALF);
      sort_chunk<1>(column, first, halves[1] + first * HALF);
    }
    const int* const end = network.begin(network.stages());
    for (int* half : halves)
      for (const int* merge = network.begin(0); merge != end; ++merge)
        merge_chunks(half + (*merge & 0xFFFF) * CHUNK * HALF, half + (*merge >> 16) * CHUNK * HALF);
  }

  // Takes one lane's sequence as it is.
  void assign(int lane, const int* sequence) {
    int* column = &words[lane % 8 / 4 * padded * HALF + lane / 8 * 4 + lane % 4];
    for (int position = 0; position < jobs; ++position)
      column[position * HALF] = 2 * sequence[position];
  }

  // Writes the makespans of the WIDTH sequences that it holds.
  void evaluate(int* makespans) {
    if (!narrow) {
      for (int half = 0; half < 2; ++half) {
        const Words last = table.bytes == 1   ? sweep<uint32_t, 4>(half)
                           : table.bytes == 2 ? sweep<uint32_t, 2>(half)
                                              : sweep<uint32_t, 1>(half);
        for (int lane = 0; lane < HALF; ++lane)
          makespans[lane / 4 * 8 + 4 * half + lane % 4] = last[lane];
      }
    } else {
      const Halves last = table.paged        ? sweep<uint16_t, 2, PERMUTES>(0)
                          : table.bytes == 1 ? sweep<uint16_t, 2>(0)
                                             : sweep<uint16_t, 1>(0);
      for (int lane = 0; lane < WIDTH; ++lane) makespans[lane] = last[lane];
    }
  }

 private:
  static constexpr int HALF = WIDTH / 2;
  const int jobs, machines, padded;
  const bool narrow;
  const TimeTable table;
  // (2, padded, HALF): -key << 16 | 2 * job. Lanes 0-3 of each block, and then lanes 4-7.
  Buffer<int> words;
  Buffer<uint32_t> carry;  // (jobs, a vector): when each position leaves the strip before
  // (padded): the rest of each job's word. Padding has the key 0, and sorts last.
  Buffer<int> tags;

  template <int WHICH>
  INLINE void sort_chunk(const Shorts* column, int first, int* target) const {
    Ints v[CHUNK];
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      v[k] = (Ints)interleave<int16_t, WHICH>(Shorts{}, column[k]) | tags[first + k];
    }
    sort_words<CHUNK>(v);
    UNROLL
    for (int k = 0; k < CHUNK; ++k) store(target + k * HALF, v[k]);
  }

  static INLINE void merge_chunks(int* low, int* high) {
    Ints v[2 * CHUNK];
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      v[k] = load(low + k * HALF);
      v[CHUNK + k] = load(high + k * HALF);
    }
    merge_halves<2 * CHUNK>(v);
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      store(low + k * HALF, v[k]);
      store(high + k * HALF, v[CHUNK + k]);
    }
  }

  // All strips in turn, in lanes of type T that each hold PACKED times of the table.
  template <class T, int PACKED, bool PAGED = false>
  Vector<T> sweep(int half) {
    constexpr int STRIP = 16 / sizeof(T) * PACKED;
    std::fill(carry.begin(), carry.end(), 0);
    for (int first = 0; first < machines; first += STRIP)
      strip<T, PACKED, PAGED, STRIP>(machines - first, table.strip(first / STRIP),
                                     &words[half * padded * HALF]);
    return (Vector<T>)load(&carry[(jobs - 1) * HALF]);
  }

  // Passes all positions through the next COUNT machines, or `remaining` if they are fewer.
  // Inlined, these loops compete for registers, and some shapes lose a third of their speed.
  template <class T, int PACKED, bool PAGED, int COUNT>
  __attribute__((noinline)) void strip(int remaining, const uint8_t* times, const int* order) {
    if constexpr (COUNT > 1)
      if (remaining < COUNT) return strip<T, PACKED, PAGED, COUNT - 1>(remaining, times, order);
    const int count = jobs;
    const size_t other_half = padded * HALF;
    Vector<T> completion[COUNT] = {};
    for (uint32_t *left = carry.data(), *end = left + count * HALF; left != end; left += HALF) {
      Vector<T> column[16 / sizeof(T)];
      if constexpr (PAGED)
        permute_times<(COUNT + 1) / 2>(times, count, order, other_half, column);
      else
        transpose_times<T>(times, order, other_half, column);
      Vector<T> previous = (Vector<T>)load(left);
      UNROLL
      for (int k = 0; k < COUNT; ++k) {
        constexpr int BITS = 8 * sizeof(T) / PACKED;
        Vector<T> time = column[k / PACKED] >> k % PACKED * BITS;
        if (k % PACKED < PACKED - 1) time &= T((1ull << BITS) - 1);
        previous = completion[k] = greater(completion[k], previous) + time;
      }
      store(left, (Words)previous);
      order += HALF;
    }
  }
};
