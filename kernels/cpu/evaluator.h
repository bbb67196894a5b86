// LOV for WIDTH individuals at once, a lane each, and what evaluates their sequences.
//
// Keys lie in rows, and reach the lanes by transposing 16 bytes of each row.
#pragma once

#include <algorithm>

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/move.h"
#include "../common/network.h"

// Two sorted chunks of vectors: `low` gets the lower half in each lane.
template <class T>
INLINE void merge_chunks(T* low, T* high) {
  Vector<T> v[2 * CHUNK];
  UNROLL
  for (int k = 0; k < CHUNK; ++k) {
    v[k] = load(low + k * LANES<T>);
    v[CHUNK + k] = load(high + k * LANES<T>);
  }
  merge_halves<2 * CHUNK>(v);
  UNROLL
  for (int k = 0; k < CHUNK; ++k) {
    store(low + k * LANES<T>, v[k]);
    store(high + k * LANES<T>, v[CHUNK + k]);
  }
}

class Sequences {
 public:
  static constexpr int WIDTH = LANES<int16_t>;

  explicit Sequences(int jobs)
      : jobs(jobs),
        padded(round_up(jobs, CHUNK)),
        words(2 * padded * HALF),
        tags(padded, 0x7FFFFFFF) {
    for (int job = 0; job < jobs; ++job) tags[job] = 0xFFFF0000 | 2 * job;
  }

  // Takes the sequences that WIDTH rows of keys decode to.
  void decode(const int16_t* keys, size_t stride, Network network) {
    int* const halves[] = {words.data(), words.data() + padded * HALF};
    for (int first = 0; first < jobs; first += CHUNK) {
      Shorts column[CHUNK];
      UNROLL
      for (int r = 0; r < CHUNK; ++r)
        column[r] = (Shorts)load_blocks([&](int b) { return keys + (8 * b + r) * stride + first; });
      transpose<int16_t>(column);
      sort_chunk<0>(column, first, halves[0] + first * HALF);
      sort_chunk<1>(column, first, halves[1] + first * HALF);
    }
    const int* const end = network.merges() + network.stages() * (padded / CHUNK / 2);
    for (int* half : halves)
      for (const int* merge = network.merges(); merge != end; ++merge)
        if (*merge) merge_chunks(half + (*merge & 0xFFFF) * HALF, half + (*merge >> 16) * HALF);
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
  static constexpr int HALF = WIDTH / 2;
  const int jobs, padded;
  // (2, padded, HALF): ~key << 16 | 2 * job. Lanes 0-3 of each block, and then lanes 4-7.
  Buffer<int> words;

  INLINE Ints jobs_at(int half, int position) const {
    return (load(&words[(half * padded + position) * HALF]) & 0xFFFF) >> 1;
  }
  // Whose sequence a lane of `words` holds, where the lanes of both halves count on.
  static INLINE int individual(int lane) {
    return lane % HALF / 4 * 8 + lane / HALF * 4 + lane % 4;
  }

 private:
  // (padded): a job's word is its tag xor key << 16. Padding has the key 0, and sorts last.
  Buffer<int> tags;

  template <int WHICH>
  INLINE void sort_chunk(const Shorts* column, int first, int* target) const {
    Ints v[CHUNK];
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      v[k] = (Ints)interleave<int16_t, WHICH>(Shorts{}, column[k]) ^ tags[first + k];
    }
    sort_words<CHUNK>(v);
    UNROLL
    for (int k = 0; k < CHUNK; ++k) store(target + k * HALF, v[k]);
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
