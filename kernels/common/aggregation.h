// Differential evolution on several objectives: the members lower a weighted sum. The Python form
// is gpu_de/algorithms/evolution/aggregation.py.
#pragma once

#include "../common/front.h"
#include "../common/variants.h"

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

  // Gives the trials their values, before selection. Returns what Front::least_added does.
  template <class Team>
  INLINE Value judge(Team team, const Run& run, const Value* trial_points,
                     const short* trials) const {
    const int objectives = front.objectives;
    team.each(front.count, [&](int i) {
      const Value* const own = trial_points + i * objectives;
      run.trial_values()[i] = weighted_sum(weights, own, objectives);
      if (run.trial_values()[i] > run.values[i]) return;
      for (int k = 0; k < objectives; ++k) points[i * objectives + k] = own[k];
    });
    if (!front.offer(team, trial_points)) return NO_VALUE;
    for (int i = 0; i < front.count; ++i) {
      const int slot = front.slot_of(i);
      if (slot < 0) continue;
      team.each(stride, [&](int job) { keys[slot * stride + job] = trials[i * stride + job]; });
    }
    return front.least_added();
  }
};
