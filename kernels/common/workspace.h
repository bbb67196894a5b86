// What all variants share: the rows in which a generation of one run is worked out, and the
// archive. The Python form is gpu_de/primitives/population.py. A `Team` is as in
// variants.h.
#pragma once

#include "../common/dice.h"

enum Repair { CLIP, MIDPOINT, RANDOM };

// What a generation knows about each individual: a row of `width` ints for each field.
enum Field {
  TRIAL_VALUES,  // Two rows, as a Value is two ints.
  BASE = TRIAL_VALUES + 2,
  PLUS,
  MINUS = PLUS + 3,
  WEIGHT = MINUS + 3,
  RATE = WEIGHT + 3,
  START,  // The donor always gives the cyclic stretch of LENGTH keys from START.
  LENGTH,
  NOTE,
  OFFSET,  // With SALT, the individual's dice.
  SALT,
  RANKING,  // The `elite` best members.
  WINNERS,
  SLOT,
  DESTINATION,  // The row of the pool that archives the target, or -1.
  FIELDS,
};

struct Workspace {
  int* rows;  // (FIELDS, width)
  int width;

  INLINE int* operator[](int field) const { return rows + field * width; }
  INLINE Value* trial_values() const { return reinterpret_cast<Value*>(rows); }
  INLINE Dice<int> dice(int i) const {
    return {as_unsigned((*this)[OFFSET][i]), as_unsigned((*this)[SALT][i])};
  }
};

// Turns individual i's binomial crossover into an exponential one: all stretch, and no chance.
INLINE void make_exponential(const Workspace& workspace, int jobs, int i) {
  const Dice<int> dice = workspace.dice(i);
  const auto chance = [&](unsigned key) {
    return as_signed(dice.word(DRAW_CROSSOVER + key / 2) >> key % 2 * 16 & 0xFFFF) >>
           (16 - FRACTION_BITS);
  };
  int length = 1;
  while (length < jobs && chance(length) < workspace[RATE][i]) ++length;
  workspace[LENGTH][i] = length;
  workspace[RATE][i] = 0;
}

struct Archive {
  int first_row, size, filled;  // Its rows follow the population's in the pool.

  // Lists the individuals that win in WINNERS, gives their targets a DESTINATION, and returns their
  // number. It counts them in `successes`, which must be 0.
  template <class Team, class Wins, class DiceOf>
  INLINE int admit(Team team, const Workspace& workspace, int& successes, Wins wins,
                   DiceOf dice_of) const {
    int *const winners = workspace[WINNERS], *const slot = workspace[SLOT];
    int* const destination = workspace[DESTINATION];
    const auto cleared_and_wins = [=](int i) {
      destination[i] = -1;
      return wins(i);
    };
    team.each_part(first_row, 1, cleared_and_wins,
                   [&](int i, int) { winners[team.add(successes, 1)] = i; });
    const int count = successes;
    if (!count) return 0;

    // Reservoir sampling, in the order of the individuals: a later winner overwrites an earlier.
    team.each(count, [&](int w) {
      int candidate = filled + 1;
      for (int other = 0; other < count; ++other) candidate += winners[other] < winners[w];
      slot[w] =
          candidate <= size ? candidate - 1 : dice_of(winners[w]).below(DRAW_ARCHIVE, candidate);
    });
    team.each(count, [&](int w) {
      bool kept = slot[w] < size;
      for (int other = 0; other < count; ++other)
        kept &= slot[other] != slot[w] || winners[other] <= winners[w];
      if (kept) destination[winners[w]] = first_row + slot[w];
    });
    return count;
  }
};
