// The three kernels that advance chains of annealing. rows: (count, 2, rows of a solution, jobs).
#pragma once

#include "../cpu/description.h"
// After the lanes, whose overloads its templates must see.
#include "../common/annealing.h"
#include "../common/exchanges.h"
#include "../common/reinsertions.h"

// What common/exchanges.h asks of a target, without vectors.
struct OneLane {
  static constexpr int WIDTH = 1, MOST_MACHINES = 500;  // As in gpu_de/problem/instance.py.

  static INLINE int lanes() { return 0; }
  static INLINE int first_where(bool holds) { return !holds; }
  template <class Work>
  static INLINE void once(Work work) {
    work();
  }
  template <class Work>
  static INLINE void only(int, Work work) {
    work();
  }
  template <class Work>
  static INLINE void each(int count, Work work) {
    for (int item = 0; item < count; ++item) work(item);
  }
};

EXPORT int anneal(const Description* model, const Seed* seed, const int* exponential,
                  const Value* constants, int count, Chain* chains, int* rows, int steps) {
  return guarded([&] {
    const size_t jobs = model->jobs, stages = model->kind.machines;
    Buffer<int> room(Annealing<DecoderLanes>::room_for(jobs, stages));
    for (size_t c = 0; c < size_t(count); ++c) {
      Annealing<DecoderLanes> annealing(model->model(), {*seed, exponential, constants}, chains[c],
                                        rows + c * 2 * stages * jobs, room.data());
      for (int step = 0; step < steps; ++step) annealing.step();
      chains[c] = annealing.chain;
    }
  });
}

// The classic lines get a form of their own, without the branches of the other rules.
template <bool CLASSIC_LINES>
OUTLINE void exchange_on(Model model, ChainTerms terms, Chain& chain, int* rows, int steps) {
  Kind& kind = model.kind;
  kind.classic_lines = CLASSIC_LINES;
  kind.objectives = 1;
  if (CLASSIC_LINES) {
    kind.flow = PLAIN;
    kind.has_setups = kind.has_release = kind.summed = false;
    kind.has_availability = kind.has_downtime = false;
  }
  Buffer<int> room(Exchanges<OneLane>::room_for(model));
  Exchanges<OneLane> exchanges(model, terms, chain, rows, {room.data()});
  exchanges.advance(steps);
  chain = exchanges.chain;
}

EXPORT int exchange(const Description* model, const Seed* seed, const int* exponential,
                    const Value* constants, int count, Chain* chains, int* rows, int steps) {
  const auto advance = model->kind.classic_lines ? exchange_on<true> : exchange_on<false>;
  return guarded([&] {
    for (size_t c = 0; c < size_t(count); ++c)
      advance(model->model(), {*seed, exponential, constants}, chains[c],
              rows + c * 4 * model->jobs, steps);
  });
}

EXPORT int reinsert(const Description* model, const Seed* seed, const int* exponential,
                    const Value* constants, int count, Chain* chains, int* rows, int steps) {
  return guarded([&] {
    Buffer<int> room(Reinsertions::room_for(model->model()));
    for (size_t c = 0; c < size_t(count); ++c) {
      Reinsertions reinsertions(model->model(), {*seed, exponential, constants}, chains[c],
                                rows + c * 4 * model->kind.machines * model->jobs, {room.data()});
      reinsertions.advance(steps);
      chains[c] = reinsertions.chain;
    }
  });
}
