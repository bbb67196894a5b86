// How a block evaluates its sequences: by a pipeline for the classic makespan, and else by a thread
// each, which reads the model from global memory.
#pragma once

#include "../cuda/pipeline.cuh"
#include "../cuda/warp.cuh"

#if CLASSIC
using Evaluation = Pipeline;
#else
// It has the members of a Pipeline.
struct Evaluation {
  Registers ready{};
  Value costs[OBJECTIVES] = {};
  int previous = JOBS;

  // models: where each instance's model starts, and then the models.
  static INLINE const unsigned* tables_of(const unsigned* models, int instance, int*) {
    return models + models[instance];
  }
  static INLINE int sequence() { return threadIdx.x; }
  static INLINE bool needed(int count) { return sequence() < count; }
  static INLINE bool finishes(int count) { return needed(count); }
  INLINE void store(Value* point) const {
    UNROLL
    for (int k = 0; k < OBJECTIVES; ++k) point[k] = costs[k];
  }

  INLINE void append(const unsigned* tables, const int* words, int count) {
    take(tables, count, [&](int position) { return words[position] & 0xFFFF; }, nullptr);
  }

  // A shop that does not append takes a whole sequence at once. Each block has a room in `rooms`.
  INLINE void decode(const unsigned* tables, const int* words, int* rooms) {
    take(tables, JOBS, [&](int position) { return words[position] & 0xFFFF; }, rooms);
  }

  // The next `count` positions hold job_at(position).
  template <class JobAt>
  INLINE void take(const unsigned* tables, int count, JobAt job_at, int* rooms) {
    const Model model{this_kind(), JOBS, reinterpret_cast<const int*>(tables)};
#if !APPENDS
    using OwnDecoder = Decoder<Warp, TILE>;
    const OwnDecoder decoder(model, rooms + OwnDecoder::room_for(model) * blockIdx.x + sequence());
    decoder.schedule(count, job_at);
    UNROLL
    for (int k = 0; k < OBJECTIVES; ++k) costs[k] = decoder.total(count, k);
#else
    if (HAS_AVAILABILITY && previous == JOBS) {
      UNROLL_MACHINES
      for (int k = 0; k < MACHINES; ++k) ready.set(k, model.available(k));
    }
#pragma unroll 1
    for (int position = 0; position < count; ++position) {
      const int job = job_at(position);
      const int completion =
          model.append(previous, job, ready, [&](int k, int left) { ready.set(k, left); });
      UNROLL
      for (int k = 0; k < OBJECTIVES; ++k)
        costs[k] = combine(model.kind.alone(k), costs[k], model.cost(job, completion, k));
      previous = job;
    }
#endif
  }
};
#endif

// Of `size` whole sequences, in rows of `words` that are `length` long. found: (size, OBJECTIVES).
INLINE void evaluate_rows(const unsigned* tables, const int* words, int length, int size,
                          int* rooms, Value* found) {
  if (Evaluation::needed(size)) {
    Evaluation evaluation;
    const int* const row = words + lesser(Evaluation::sequence(), size - 1) * length;
#if !APPENDS
    evaluation.decode(tables, row, rooms);
#else
    evaluation.append(tables, row, JOBS);
#endif
    if (Evaluation::finishes(size)) evaluation.store(found + Evaluation::sequence() * OBJECTIVES);
  }
  __syncthreads();
}
