// What common/decoder.h and common/annealing.h ask of a target, on the lanes of a vector.
#pragma once

#include "../cpu/evaluator.h"
#include "../cpu/pack.h"
#include "../cpu/times.h"
// After the lanes, whose overloads its templates must see.
#include "../common/decoder.h"

constexpr int MAX_PARALLEL = 500;  // As in gpu_de/problem/machines.py.

struct DecoderLanes : Pack<int> {
  static INLINE Strided<Ints> by_lane(int* table) { return {reinterpret_cast<Ints*>(table), 1}; }
  static INLINE Ints lanes() { return lane_numbers<int>(); }
  static INLINE int room(int jobs) { return round_up(jobs, CHUNK); }

  static INLINE Value of_lane(Cost cost, int lane) { return cost[lane]; }
  static INLINE int any_lane(Ints same) { return same[0]; }

  // Each lane's own entry of table[index].
  static INLINE Ints of_each_lane(Strided<Ints> table, Ints index) {
    return lookup((const int*)table.first, index * WIDTH + lanes());
  }
  static INLINE void set_each_lane(Strided<Ints> table, Ints index, Ints entries) {
    for (int lane = 0; lane < WIDTH; ++lane) table.first[index[lane]][lane] = entries[lane];
  }

  static INLINE Cost costs(const Value* of_lanes) { return Cost::at(of_lanes); }

  // The commonest stages get their machines in registers, and a loop without the other cases.
  template <class Work>
  static INLINE void with_stage(const Model& model, int number, Work work) {
    const int machines = model.machine_data(number);
    const bool differ = model.kind.has_setups || model.kind.unlike || model.kind.has_availability;
    if (differ || model.kind.flow != PLAIN || machines > 6)
      return with_slots<MAX_PARALLEL>(model, number, work);
    Model plain = model;
    plain.kind.has_setups = plain.kind.unlike = plain.kind.has_availability = false;
    plain.kind.flow = PLAIN;
    machines <= 3 ? with_slots<3>(plain, number, work) : with_slots<6>(plain, number, work);
  }

  // The time of each tag's job. A gather is slower than plain loads, and those than permutes.
  static INLINE void find_times(const int* times, int jobs, Strided<Ints> tags, Strided<Ints> found,
                                int count) {
    if (find_by_permutes<Halves>(times, jobs, tags.first, found.first, count)) return;
    for (int i = 0; i < count; ++i) {
      const int* const own_tags = reinterpret_cast<const int*>(tags.first + i);
      int* const own_times = reinterpret_cast<int*>(found.first + i);
      UNROLL
      for (int lane = 0; lane < WIDTH; ++lane)
        own_times[lane] = opaque(times[job_of(own_tags[lane])]);
    }
  }

  // Sorts each lane's pairs of a time and a tag, as one word each: of 32 bits if they fit.
  static OUTLINE void sort(Strided<Ints> by_time, Strided<Ints> by_tag, int count, int jobs) {
    Ints *const times = by_time.first, *const tags = by_tag.first, all_bits{};
    const int bits = 32 - __builtin_clz(jobs), mask = (1 << bits) - 1;
    for (int i = 0; i < count; ++i) all_bits |= times[i];
    if (any((Words)(all_bits >> (31 - 2 * bits)))) return sort_wide(times, tags, count);
    for (int i = 0; i < count; ++i)
      times[i] = (times[i] << bits | tags[i] >> 16) << bits | job_of(tags[i]);
    sort_chunks(reinterpret_cast<int*>(times), count);
    for (int i = 0; i < count; ++i) {
      tags[i] = (times[i] >> bits & mask) << 16 | (times[i] & mask);
      times[i] >>= 2 * bits;
    }
  }

 private:
  template <int SLOTS, class Work>
  static INLINE void with_slots(const Model& model, int number, Work work) {
    Stage<Ints, SLOTS> stage(model, number);
    work(stage);
  }

  // With AVX-512, a page of times of 16 bits fits a vector. Returns whether these times do.
  template <class Page>
  static INLINE bool find_by_permutes(const int* times, int jobs, const Ints* tags, Ints* found,
                                      int count) {
    if constexpr (PERMUTES) {
      constexpr int MOST_JOBS = 8 * PAGE;  // With more pages, plain loads win.
      int16_t pages[MOST_JOBS];
      if (jobs > MOST_JOBS || *std::max_element(times, times + jobs) > 0x7FFF) return false;
      std::fill(std::copy_n(times, jobs, pages), pages + round_up(jobs, PAGE), 0);
      for (int i = 0; i < count; ++i) {
        const Page job = (Page)tags[i];
        Page time = permute((Page)::load(pages), job);
        for (int first = PAGE; first < jobs; first += PAGE)
          time = job >= uint16_t(first) ? permute((Page)::load(pages + first), job) : time;
        found[i] = (Ints)((Words)time << 16) >> 16;
      }
    }
    return PERMUTES;
  }

  // Interleaved, each table holds the 64-bit words of half the lanes. Three interleavings undo
  // themselves.
  static void sort_wide(Ints* times, Ints* tags, int count) {
    const auto interleave_tables = [&] {
      for (int i = 0; i < count; ++i) {
        const Ints low = interleave<int, 0>(tags[i], times[i]);
        times[i] = interleave<int, 1>(tags[i], times[i]);
        tags[i] = low;
      }
    };
    interleave_tables();
    sort_chunks(reinterpret_cast<Value*>(times), count);
    sort_chunks(reinterpret_cast<Value*>(tags), count);
    interleave_tables();
    interleave_tables();
  }

  // An insertion sort of LOV's chunks. A job overtakes few others, so most chunks take one merge.
  template <class T>
  static OUTLINE void sort_chunks(T* words, int count) {
    const auto row = [&](int number) { return words + number * LANES<T>; };
    for (int i = count; i < room(count); ++i)
      ::store(row(i), broadcast(std::numeric_limits<T>::max()));
    for (int first = 0; first < count; first += CHUNK) {
      Vector<T> v[CHUNK];
      UNROLL
      for (int k = 0; k < CHUNK; ++k) v[k] = ::load(row(first + k));
      sort_words<CHUNK>(v);
      UNROLL
      for (int k = 0; k < CHUNK; ++k) ::store(row(first + k), v[k]);
      for (int high = first; high > 0; high -= CHUNK) {
        if (!any((Words)(::load(row(high)) < ::load(row(high - 1))))) break;
        merge_rows(row(high - CHUNK), LANES<T>);
      }
    }
  }
};

using CpuDecoder = Decoder<DecoderLanes, DecoderLanes::WIDTH>;

class DecodingEvaluator final : public Evaluator {
 public:
  explicit DecodingEvaluator(const Model& model)
      : Evaluator(model.jobs), room(CpuDecoder::room_for(model)), decoder(model, room.data()) {}

  void evaluate(Value* values) override {
    const int objectives = decoder.model.kind.objectives;
    for (int half = 0; half < 2; ++half) {
      decoder.schedule(jobs, [&](int position) { return jobs_at(half, position); });
      for (int k = 0; k < objectives; ++k) {
        const auto found = decoder.total(jobs, k);
        for (int lane = 0; lane < HALF; ++lane)
          values[individual(half * HALF + lane) * objectives + k] = found[lane];
      }
    }
  }

 private:
  Buffer<int> room;
  const CpuDecoder decoder;
};
