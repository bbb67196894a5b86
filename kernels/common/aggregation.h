// A population on several objectives: the members lower a weighted sum. The Python form
// is gpu_de/primitives/fronts.py.
#pragma once

#include "../common/front.h"

struct Aggregation {
  Front front;
  short* keys;  // (slots, stride), those of the front
  int stride;
  const double* weights;  // (objectives)
  Value* points;          // (population, objectives)

  // That of the run of this number, in the arrays of many.
  INLINE Aggregation operator[](long long number) const {
    const long long first = number * front.objectives;
    return {front[number], keys + number * front.slots * stride, stride, weights + first,
            points + first * front.count};
  }

  // Gives the trials their values, `sums`, before selection. `values` are their targets', and a row
  // of `trials` is `length` long. Returns what Front::least_added does.
  template <class Team, class Values>
  INLINE Value accept(Team team, Values values, const Value* trial_points, const short* trials,
                      int length, Value* sums) const {
    const int objectives = front.objectives;
    team.each(front.count, [&](int i) {
      const Value* const own = trial_points + i * objectives;
      sums[i] = weighted_sum(weights, own, objectives);
      if (sums[i] > values[i]) return;
      for (int k = 0; k < objectives; ++k) points[i * objectives + k] = own[k];
    });
    if (!front.offer(team, trial_points)) return NO_VALUE;
    for (int i = 0; i < front.count; ++i) {
      const int slot = front.slot_of(i);
      if (slot < 0) continue;
      team.each(stride, [&](int job) { keys[slot * stride + job] = trials[i * length + job]; });
    }
    return front.least_added();
  }
};
