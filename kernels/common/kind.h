// The kind of a problem: all that a kernel may know of it besides its tables.
//
// This is the only list of these fields and flows. gpu_de/problem/kind.py reads it, and refuses to
// run unless it gives a value to each field. On the GPU the fields are constants.
#pragma once

#include "../common/scalar.h"

// SKIPPING is the plain flow, where a time of all ones marks a machine that the job skips.
// SKIPPING_CHANGEOVERS is the same, with setups that depend on each machine's own latest job.
enum Flow { PLAIN, BLOCKING, NO_WAIT, SKIPPING, NO_IDLE, NO_IDLE_GAPS, SKIPPING_CHANGEOVERS };

struct Kind {
  int machines, flow, has_setups, has_release;
  int has_availability, has_downtime;      // The second implies the first.
  int parallel;                            // The most machines at a stage, or else 0.
  int unlike, factories;                   // A single line has 0 factories.
  int objectives, summed, counted, early;  // The last three have a bit for each objective.
  int appends, regular, reversible, classic, classic_lines,
      tour;  // Those of gpu_de/problem/shops/shop.py.

  // Returns the kind of the problem that has only this one of the objectives.
  INLINE Kind alone(int objective) const {
    Kind own = *this;
    own.summed = summed >> objective & 1;
    own.counted = counted >> objective & 1;
    own.early = early >> objective & 1;
    return own;
  }
};
