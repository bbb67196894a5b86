// How a block evaluates its sequences: by a pipeline for the plain makespan, and else by a thread
// each, which reads the model from global memory.
#pragma once

#include "../cuda/pipeline.cuh"
#include "../cuda/warp.cuh"

#if IS_PLAIN
using Evaluation = Pipeline;
#else
// It has the members of a Pipeline.
struct Evaluation {
  Registers front{};
  Value cost = 0;
  int previous = JOBS;

  // models: where each instance's model starts, and then the models.
  static INLINE const unsigned* tables_of(const unsigned* models, int instance, int*) {
    return models + models[instance];
  }
  static INLINE int sequence() { return threadIdx.x; }
  static INLINE bool needed(int count) { return sequence() < count; }
  static INLINE bool finishes(int count) { return needed(count); }
  INLINE Value value() const { return cost; }

  INLINE void append(const unsigned* tables, const int* words, int quads) {
    const Model model{this_kind(), JOBS, reinterpret_cast<const int*>(tables)};
#pragma unroll 1
    for (int position = 0; position < 4 * quads; ++position) {
      const int job = words[position] & 0xFFFF;
      const int completion =
          model.append(previous, job, front, [&](int k, int left) { front.set(k, left); });
      cost = combine(model.kind, cost, model.cost(job, completion));
      previous = job;
    }
  }

  // Parallel machines take a whole sequence at once. rooms: (blocks, 3, JOBS, TILE).
  INLINE void decode(const unsigned* tables, const int* words, int* rooms) {
    using OwnDecoder = Decoder<Warp, TILE>;
    const OwnDecoder decoder({this_kind(), JOBS, reinterpret_cast<const int*>(tables)},
                             rooms + OwnDecoder::room_for(JOBS) * blockIdx.x + sequence());
    cost = decoder.value(JOBS, [&](int position) { return words[position] & 0xFFFF; });
  }
};
#endif
