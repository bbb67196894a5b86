// The lanes of a warp, as the headers of common/ use them. Each is a thread with
// a number of its own, so a gather is only another address.
#pragma once

#include "../cuda/problem.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/decoder.h"

INLINE bool any_less(Value a, Value b) { return __any_sync(ALL_LANES, a < b); }

struct Warp {
  using Cell = int;
  using Sum = Value;
  using Time = int;
  using Cost = Value;
  using ReadyTimes = Registers;
  static constexpr int WIDTH = WARP, TOGETHER = 1, NO_TIME = NO_MAKESPAN;
  static constexpr int MOST_MACHINES = MACHINES;
  static constexpr Value NO_COST = NO_VALUE;

  struct Column {
    const int* first;
    int stride;
    INLINE int operator[](int k) const { return first[k * stride]; }
    INLINE Column mirrored(int machines) const {
      return {first + (machines - 1) * stride, -stride};
    }
  };

  template <class Work>
  static INLINE void each(int count, Work work) {
    each_lane(count, work);
  }
  template <class Work>
  static INLINE void once(Work work) {
    only(0, work);
  }

  template <class Work>
  static INLINE void only(int chosen, Work work) {
    __syncwarp();
    if (lane() == chosen) work();
    __syncwarp();
  }
  // Returns WIDTH if it holds in no lane.
  static INLINE int first_where(bool holds) { return warp_least(holds ? lane() : WARP); }

  static INLINE ReadyTimes ready(int, int) { return {}; }
  static INLINE Column column(const int* first, int stride) { return {first + lane(), stride}; }
  static INLINE Value all(Value value) { return value; }
  static INLINE Value load(const Value* source) { return source[lane()]; }
  static INLINE void store(Value* target, Value value) { target[lane()] = value; }
  static INLINE Value numbers() { return lane(); }
  static INLINE Value widen(int time) { return time; }

  template <class Take>
  static INLINE void take_least(Value value, Value code, Take take) {
    const Value least = warp_least(value);
    const int first = warp_least(value == least ? lane() : WARP);
    take(least, first, __shfl_sync(ALL_LANES, int(code), first));
  }

  static INLINE Column gather(const Model& model, const int* first, const int* second, int, int) {
    return {model.row(first[lane()] + second[lane()]), 1};
  }

  static INLINE Strided<int> by_lane(int* table) { return {table + lane(), WARP}; }
  static INLINE int room(int jobs) { return jobs; }
  static INLINE int lanes() { return lane(); }
  static INLINE Value of_lane(Value cost, int lane) { return __shfl_sync(ALL_LANES, cost, lane); }
  static INLINE int any_lane(int same) { return same; }
  static INLINE int of_each_lane(Strided<int> table, int index) { return table[index]; }
  static INLINE void set_each_lane(Strided<int> table, int index, int entry) {
    table[index] = entry;
  }
  static INLINE Value costs(const Value* own) { return *own; }

  static INLINE void find_times(const int* times, int, Strided<int> tags, Strided<int> found,
                                int count) {
    UNROLL_BY_4
    for (int i = 0; i < count; ++i) found[i] = times[job_of(tags[i])];
  }

  // Shell's sort of pairs, by time and then by tag. It is quick on pairs that are nearly in order.
  static INLINE void sort(Strided<int> times, Strided<int> tags, int count, int) {
    int gap = 1;
    while (gap < count / 32) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3)
      for (int next = gap; next < count; ++next) {
        const int time = times[next], tag = tags[next];
        int i = next;
        for (; i >= gap; i -= gap) {
          if (times[i - gap] < time || (times[i - gap] == time && tags[i - gap] < tag)) break;
          times[i] = times[i - gap];
          tags[i] = tags[i - gap];
        }
        times[i] = time;
        tags[i] = tag;
      }
  }

  template <class Work>
  static INLINE void with_stage(const Model& model, int number, Work work) {
    Stage<int, PARALLEL ? PARALLEL : 1> stage(model, number);
    work(stage);
  }
};
