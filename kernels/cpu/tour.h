// The makespans of WIDTH sequences on one machine with setups by job, which no-wait comes down to.
// Each is a sum of distances.
#pragma once

#include "../cpu/evaluator.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/model.h"

class TourEvaluator final : public Evaluator {
 public:
  explicit TourEvaluator(const Model& model)
      : Evaluator(model.jobs), distances(model.setups(0, 0)), arcs(jobs * HALF) {
    for (int job = 0; job < jobs; ++job) work += *model.row(job);
  }

  void evaluate(Value* values) override {
    const int count = jobs;
    for (int half = 0; half < 2; ++half) {
      Ints previous = Ints{} + count;
      for (int position = 0; position < count; ++position) {
        const Ints job = jobs_at(half, position);
        store(&arcs[position * HALF], as_unsigned(previous * (count + 1) + job));
        previous = job;
      }
      // Scalar loads, since a gather is slower.
      for (int first = 0; first < HALF; first += 4) {
        int sums[4] = {work, work, work, work};
        for (const unsigned *arc = &arcs[first], *end = arc + count * HALF; arc != end;
             arc += HALF) {
          UNROLL
          for (int lane = 0; lane < 4; ++lane)
            sums[lane] = opaque(sums[lane] + distances[arc[lane]]);
        }
        for (int lane = 0; lane < 4; ++lane)
          values[individual(half * HALF + first + lane)] = sums[lane];
      }
    }
  }

 private:
  const int* const distances;  // (jobs + 1, jobs + 1)
  Buffer<unsigned> arcs;       // (jobs, HALF)
  int work = 0;
};
