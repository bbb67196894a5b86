// No-idle machines. The Python form is gpu_de/problem/shops/no_idle.py.
#pragma once

#include "../../common/model.h"

// The rule of common/decoder.h. A no-idle machine ends when it would in the plain flow, and does
// all its earlier jobs right before that.
template <class Int>
INLINE void pass_no_idle_stage(const Model& model, int number, int count, Strided<Int> durations,
                               Strided<Int> arrivals) {
  Int end = Int{} + model.available(number);
  NO_UNROLL
  for (int i = 0; i < count; ++i) arrivals[i] = end = greater(end, arrivals[i]) + durations[i];
  if (!model.machine_data(number)) return;
  NO_UNROLL
  for (int i = count - 1; i > 0; --i) arrivals[i - 1] = end = end - durations[i];
}
