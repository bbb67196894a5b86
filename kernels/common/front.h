// The non-dominated points that a search has met. The Python form, which describes the arrays, is
// gpu_de/primitives/fronts.py. A `Team` is as in variants.h.
#pragma once

#include "../common/scalar.h"

// The sum of weights[k] * point[k], with each operation in the order in which NumPy does it.
INLINE Value weighted_sum(const double* weights, const Value* point, int objectives) {
  double sum = weights[0] * double(point[0]);
  for (int k = 1; k < objectives; ++k) sum += weights[k] * double(point[k]);
  return Value(sum);
}

struct Front {
  int objectives, slots;
  int count;      // The points that are offered at a time.
  Value* points;  // (slots, objectives)
  int* notes;     // (1 + 2 * count): how many slots are in use, `slot_of` and `witness`

  // The front of this number, in the arrays of many.
  INLINE Front operator[](long long number) const {
    return {objectives, slots, count, points + number * slots * objectives,
            notes + number * (1 + 2 * count)};
  }

  // Where an offered point went, or -1. The caller stores its sequence there.
  INLINE int& slot_of(int i) const { return notes[1 + i]; }

  // Returns whether any of the points (count, objectives) was new. If not, `slot_of` is all -1.
  template <class Team>
  INLINE bool offer(Team team, const Value* offered) const {
    if (!team.any(count, [&](int i) { return (slot_of(i) = is_new(offered, i) - 1) == 0; }))
      return false;
    team.each(used(), [&](int slot) {
      bool dominated = false;
      for (int i = 0; i < count; ++i)
        dominated |= slot_of(i) == 0 && covers(offered + i * objectives, point(slot));
      for (int k = 0; dominated && k < objectives; ++k) point(slot)[k] = NO_VALUE;
    });
    team.each(1, [&](int) { fill_free_slots(offered); });
    return true;
  }

  // The least first value of the points that the last offer added.
  INLINE Value least_added() const {
    Value least = NO_VALUE;
    for (int i = 0; i < count; ++i)
      if (slot_of(i) >= 0) least = lesser(least, point(slot_of(i))[0]);
    return least;
  }

 private:
  INLINE int& used() const { return notes[0]; }
  // The slot that last covered point i, and most often covers the next. It only saves time.
  INLINE int& witness(int i) const { return notes[1 + count + i]; }
  INLINE Value* point(int slot) const { return points + slot * objectives; }

  // Whether a is nowhere above b. There are one to three objectives.
  INLINE bool covers(const Value* a, const Value* b) const {
    const int middle = objectives / 2, last = objectives - 1;
    return (a[0] <= b[0]) & (a[middle] <= b[middle]) & (a[last] <= b[last]);
  }

  // No point of the front covers it, no other offer dominates it, and no earlier one equals it.
  INLINE bool is_new(const Value* offered, int i) const {
    const Value* const own = offered + i * objectives;
    if (covers(point(witness(i)), own)) return false;
    for (int slot = 0; slot < used(); ++slot)
      if (covers(point(slot), own)) {
        witness(i) = slot;
        return false;
      }
    for (int other = 0; other < count; ++other) {
      const Value* const rival = offered + other * objectives;
      if (covers(rival, own) && (other < i || !covers(own, rival))) return false;
    }
    return true;
  }

  INLINE void fill_free_slots(const Value* offered) const {
    for (int i = 0, slot = 0; i < count; ++i) {
      if (slot_of(i) < 0) continue;
      while (slot < slots && point(slot)[0] != NO_VALUE) ++slot;
      slot_of(i) = slot < slots ? slot : -1;
      if (slot == slots) continue;
      for (int k = 0; k < objectives; ++k) point(slot)[k] = offered[i * objectives + k];
      used() = greater(used(), slot + 1);
    }
  }
};
