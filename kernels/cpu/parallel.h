// Parallel machines on the lanes of a vector: what decoder.h and annealing.h ask of a target.
#pragma once

#include "../cpu/evaluator.h"
#include "../cpu/pack.h"
// After the lanes, whose overloads its templates must see.
#include "../common/decoder.h"

constexpr int MAX_PARALLEL = 500;  // As in gpu_de/problem/instance.py.

struct ParallelLanes : Pack<int> {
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
    const int machines = model.parallel(number);
    if (model.kind.has_setups || model.kind.flow != PLAIN || machines > 6)
      return with_slots<MAX_PARALLEL>(model, number, work);
    Model plain = model;
    plain.kind.has_setups = false;
    plain.kind.flow = PLAIN;
    machines <= 3 ? with_slots<3>(plain, number, work) : with_slots<6>(plain, number, work);
  }

  // As sort_pairs, in each lane. Pairs that fit one word take LOV's chunks and merges.
  static OUTLINE void sort(Strided<Ints> times, Strided<Ints> ranks, int count) {
    const int bits = 32 - __builtin_clz(count), chunks = room(count) / CHUNK;
    Ints *const words = times.first, *const low_parts = ranks.first, all_bits{};
    for (int i = 0; i < count; ++i) all_bits |= words[i];
    if (any((Words)(all_bits >> (31 - bits)))) {
      for (int lane = 0; lane < WIDTH; ++lane)
        sort_pairs({(int*)words + lane, WIDTH}, {(int*)low_parts + lane, WIDTH}, count);
      return;
    }
    for (int i = 0; i < count; ++i) words[i] = words[i] << bits | low_parts[i];
    for (int i = count; i < room(count); ++i) words[i] = Ints{} + NO_MAKESPAN;
    sort_chunks((int*)words, chunks);
    for (int i = 0; i < count; ++i) {
      low_parts[i] = words[i] & ((1 << bits) - 1);
      words[i] >>= bits;
    }
  }

 private:
  template <int SLOTS, class Work>
  static INLINE void with_slots(const Model& model, int number, Work work) {
    Stage<Ints, SLOTS> stage(model, number);
    work(stage);
  }

  // An insertion sort of whole chunks. A job overtakes few others, so most chunks take one merge.
  static INLINE void sort_chunks(int* words, int chunks) {
    const auto chunk = [&](int number) { return words + number * CHUNK * WIDTH; };
    for (int number = 0; number < chunks; ++number) {
      Ints v[CHUNK];
      UNROLL
      for (int k = 0; k < CHUNK; ++k) v[k] = ::load(chunk(number) + k * WIDTH);
      sort_words<CHUNK>(v);
      UNROLL
      for (int k = 0; k < CHUNK; ++k) ::store(chunk(number) + k * WIDTH, v[k]);
    }
    for (int next = 1; next < chunks; ++next)
      for (int high = next; high > 0; --high) {
        if (!any((Words)(::load(chunk(high)) < ::load(chunk(high) - WIDTH)))) break;
        merge_chunks(chunk(high - 1), chunk(high));
      }
  }
};

using CpuDecoder = Decoder<ParallelLanes, ParallelLanes::WIDTH>;

class ParallelEvaluator final : public Evaluator {
 public:
  explicit ParallelEvaluator(const Model& model)
      : Evaluator(model.jobs), room(CpuDecoder::room_for(jobs)), decoder(model, room.data()) {}

  void evaluate(Value* values) override {
    for (int half = 0; half < 2; ++half) {
      const auto found = decoder.value(jobs, [&](int position) { return jobs_at(half, position); });
      for (int lane = 0; lane < HALF; ++lane) values[individual(half * HALF + lane)] = found[lane];
    }
  }

 private:
  Buffer<int> room;
  const CpuDecoder decoder;
};
