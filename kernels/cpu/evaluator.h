// LOV for WIDTH individuals at once, a lane each, and what evaluates their sequences.
//
// Keys lie in rows, and reach the lanes by transposing 16 bytes of each row.
#pragma once

#include <algorithm>

#include "../cpu/sort.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/move.h"

class Sequences {
 public:
  static constexpr int WIDTH = LANES<int16_t>;

  explicit Sequences(int jobs)
      : jobs(jobs), padded(round_up(jobs, CHUNK)), words(2 * padded * HALF, NO_JOB) {
    for (int half = 0; half < 2; ++half) std::fill_n(&words[half * padded * HALF], jobs * HALF, 0);
  }

  // Takes the sequences that WIDTH rows of keys decode to. A row is read to the end of its chunk.
  void decode(const int16_t* keys, size_t stride) {
    int *const one = words.data(), *const other = one + padded * HALF;
    Shorts tag{};
    for (int first = 0, count = jobs; first < count; first += CHUNK)
      sort_chunk(keys + first, stride, count - first, tag, one + first * HALF,
                 other + first * HALF);
    merge_chunks(one, other, jobs);
  }

  // Takes one lane's sequence as it is.
  void assign(int lane, const int* sequence) {
    int* column = &words[lane % 8 / 4 * padded * HALF + lane / 8 * 4 + lane % 4];
    for (int position = 0, count = jobs; position < count; ++position)
      column[position * HALF] = 2 * sequence[position];
  }

  // Writes the sequences that it holds: (WIDTH, padded).
  void read(int* sequences) const {
    for (int half = 0; half < 2; ++half)
      for (int first = 0; first < padded; first += 4) {
        Ints rows[4];
        UNROLL
        for (int k = 0; k < 4; ++k) rows[k] = jobs_at(half, first + k);
        transpose<int>(rows);
        UNROLL
        for (int lane = 0; lane < HALF; ++lane) {
          const int* const quad = reinterpret_cast<const int*>(&rows[lane % 4]) + lane / 4 * 4;
          std::copy_n(quad, 4, sequences + individual(half * HALF + lane) * padded + first);
        }
      }
  }

  // Takes the sequences that WIDTH moves make of one.
  void assign_neighbours(const int* sequence, const Moves<int>* moves) {
    for (int half = 0; half < 2; ++half) {
      int* const first = &words[half * padded * HALF];
      const Moves<int>* own[HALF];
      Ints from, to;
      for (int lane = 0; lane < HALF; ++lane) {
        own[lane] = moves + individual(half * HALF + lane);
        from[lane] = own[lane]->from;
        to[lane] = own[lane]->swaps ? own[lane]->from : own[lane]->to;
      }
      // The jobs that an insertion passes close up. Then each lane gets its two ends.
      Ints position{}, previous{}, job = Ints{} + 2 * sequence[0];
      for (int i = 0, last = jobs - 1; i <= last; ++i, ++position) {
        const Ints next = Ints{} + 2 * sequence[lesser(i + 1, last)];
        const Ints ahead = position > to ? (position > from ? job : previous) : job;
        store(first + i * HALF, (position >= from) & (position < to) ? next : ahead);
        previous = job;
        job = next;
      }
      for (int lane = 0; lane < HALF; ++lane) {
        const Moves<int> move = *own[lane];
        if (move.swaps) first[move.from * HALF + lane] = 2 * sequence[move.to];
        first[move.to * HALF + lane] = 2 * sequence[move.from];
      }
    }
  }

 protected:
  static constexpr int HALF = WIDTH / 2, NO_JOB = 0x7FFFFFFF;
  const int jobs, padded;
  // (2, padded, HALF): ~key << 16 | 2 * job. Lanes 0-3 of each block, and then lanes 4-7.
  // The positions after the jobs hold NO_JOB.
  Buffer<int> words;

  INLINE Ints jobs_at(int half, int position) const {
    return (load(&words[(half * padded + position) * HALF]) & 0xFFFF) >> 1;
  }
  // Whose sequence a lane of `words` holds, where the lanes of both halves count on.
  static INLINE int individual(int lane) {
    return lane % HALF / 4 * 8 + lane / HALF * 4 + lane % 4;
  }

 private:
  // Sorts the next COUNT keys of each row, or `remaining` if they are fewer, into the two halves of
  // `words`. `tag` is twice the job that comes next.
  template <int COUNT = CHUNK>
  static INLINE void sort_chunk(const int16_t* keys, size_t stride, int remaining, Shorts& tag,
                                int* one, int* other) {
    if constexpr (COUNT > 1)
      if (remaining < COUNT) return sort_chunk<COUNT - 1>(keys, stride, remaining, tag, one, other);
    Shorts column[CHUNK];
    UNROLL
    for (int r = 0; r < CHUNK; ++r)
      column[r] = (Shorts)load_blocks([&](int b) { return keys + (8 * b + r) * stride; });
    transpose<int16_t>(column);
    Ints low[CHUNK], high[CHUNK];
    UNROLL
    for (int k = 0; k < COUNT; ++k, tag += 2) {
      low[k] = (Ints)interleave<int16_t, 0>(tag, ~column[k]);
      high[k] = (Ints)interleave<int16_t, 1>(tag, ~column[k]);
    }
    const auto sort = [](Ints* v, int* target) INLINED {
      sort_words<CHUNK, COUNT>(v);
      UNROLL
      for (int k = 0; k < COUNT; ++k) store(target + k * HALF, v[k]);
    };
    sort(low, one);
    sort(high, other);
  }
};

class Evaluator : public Sequences {
 public:
  using Sequences::Sequences;
  virtual ~Evaluator() = default;

  // Writes the values of the WIDTH sequences that it holds: (WIDTH, objectives).
  virtual void evaluate(Value* values) = 0;

  // sequences: (count, jobs). results: (count, objectives).
  OUTLINE void evaluate_rows(const int* sequences, int count, size_t objectives, Value* results) {
    Value found[WIDTH * MOST_OBJECTIVES];
    for (int first = 0; first < count; first += WIDTH) {
      const int size = lesser(WIDTH, count - first);
      for (int lane = 0; lane < size; ++lane) assign(lane, sequences + size_t(first + lane) * jobs);
      evaluate(found);
      std::copy_n(found, size * objectives, results + first * objectives);
    }
  }
};
