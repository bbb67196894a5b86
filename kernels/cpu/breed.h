// Mutation, repair and crossover, with a lane per key.
#pragma once

#include "../cpu/lanes.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/workspace.h"

constexpr int KEYS = LANES<int16_t>;

// Philox is one long chain. In a loop of its own, the chains of several vectors overlap.
INLINE void store_dice(Workspace workspace, Seed seed, unsigned run, int generation,
                       int population) {
  for (int i = 0; i < population; i += LANES<int>) {
    const auto dice = Dice<Ints>::of(seed, run, generation, lane_numbers<int>() + i);
    store(workspace[OFFSET] + i, as_signed(dice.offset));
    store(workspace[SALT] + i, as_signed(dice.salt));
  }
}

INLINE Dice<Ints> in_all_lanes(Dice<int> dice) {
  return {broadcast(dice.offset), broadcast(dice.salt)};
}

// A word of the dice serves a pair of keys.
INLINE Halves halves(const Dice<Ints>& dice, unsigned draw, Words pairs) {
  return (Halves)dice.word(pairs + draw);
}

INLINE Shorts random_keys(const Dice<Ints>& dice, Words pairs) {
  return greater((Shorts)halves(dice, DRAW_KEYS, pairs) >> 1, broadcast<int16_t>(-KEY_BOUND));
}

// The proposals of a vector of individuals, in the form in which they are used. With few jobs,
// preparing that for one individual at a time would cost as much as using it.
template <int DIFFERENCES>
class Recipes {
 public:
  INLINE Recipes(const Workspace& workspace, int first, int stride) {
    const auto field = [&](int number) { return load(workspace[number] + first); };
    const auto pair = [](Ints low, Ints high) {
      return (as_unsigned(low) & 0xFFFF) | as_unsigned(high) << 16;
    };
    // The terms of the donor go in pairs, for multiply_pairs. The base is the last of them.
    Ints weight[4] = {};
    UNROLL
    for (int k = 0; k < DIFFERENCES; ++k) {
      store(plus[k], as_unsigned(field(PLUS + k) * stride));
      store(minus[k], as_unsigned(field(MINUS + k) * stride));
      weight[k] = field(WEIGHT + k);
    }
    store(base, as_unsigned(field(BASE) * stride));
    weight[DIFFERENCES] += ONE;
    UNROLL
    for (int k = 0; k <= DIFFERENCES; k += 2) store(weights[k / 2], pair(weight[k], weight[k + 1]));
    store(rates, pair(field(RATE), field(RATE)));
    store(starts, pair(field(START), field(START)));
    store(lengths, pair(field(LENGTH), field(LENGTH)));
    store(offsets, as_unsigned(field(OFFSET)));
    store(salts, as_unsigned(field(SALT)));
  }

  // Makes the trial of individual `i` of the vector. Padding stays 0, since a donor of zeros is 0.
  template <Repair REPAIR>
  INLINE void follow(int i, int jobs, const int16_t* pool, const int16_t* target,
                     int16_t* __restrict trial) const {
    const auto of_all_keys = [&](const uint32_t* pairs) { return (Shorts)broadcast(pairs[i]); };
    const Dice<Ints> dice = in_all_lanes({offsets[i], salts[i]});
    Halves offset = lane_numbers<uint16_t>() - (Halves)of_all_keys(starts);
    Words pairs = lane_numbers<uint32_t>();

    for (int first = 0; first < jobs; first += KEYS) {
      const int16_t* const keys = pool + first;
      Shorts term[4] = {};
      UNROLL
      for (int k = 0; k < DIFFERENCES; ++k)
        term[k] = load(keys + plus[k][i]) - load(keys + minus[k][i]);
      term[DIFFERENCES] = load(keys + base[i]);
      Ints low = Ints{} + ONE / 2, high = low;
      UNROLL
      for (int k = 0; k <= DIFFERENCES; k += 2) {
        const Shorts weight = of_all_keys(weights[k / 2]);
        low += multiply_pairs(interleave<int16_t, 0>(term[k], term[k + 1]), weight);
        high += multiply_pairs(interleave<int16_t, 1>(term[k], term[k + 1]), weight);
      }
      const Shorts donor = narrow(low >> FRACTION_BITS, high >> FRACTION_BITS),
                   own = load(target + first);

      Shorts key =
          lesser(greater(donor, broadcast<int16_t>(-KEY_BOUND)), broadcast<int16_t>(KEY_BOUND));
      if constexpr (REPAIR == MIDPOINT) key = key == donor ? key : (own + key) >> 1;
      if constexpr (REPAIR == RANDOM) key = key == donor ? key : random_keys(dice, pairs);

      const Shorts chance = (Shorts)(halves(dice, DRAW_CROSSOVER, pairs) >> (16 - FRACTION_BITS));
      const Shorts cyclic = (Shorts)lesser(offset, offset + uint16_t(jobs));
      const auto crossed = (chance < of_all_keys(rates)) | (cyclic < of_all_keys(lengths));
      store(trial + first, crossed ? key : own);
      offset += uint16_t{KEYS};
      pairs += KEYS / 2;
    }
  }

 private:
  using Row = uint32_t[LANES<int>];
  alignas(VECTOR_BYTES) Row base, plus[DIFFERENCES], minus[DIFFERENCES];  // Places in the pool.
  Row weights[2], rates, starts, lengths;  // Two shorts in each word.
  Row offsets, salts;
};

// The trials of one run.
struct Brood {
  int population, jobs, stride, repair;

  // The variants share these, which saves compiling them for each.
  template <int DIFFERENCES>
  OUTLINE void breed(Workspace workspace, const int16_t* pool, int16_t* trials) const {
    if (repair == CLIP) return follow<DIFFERENCES, CLIP>(*this, workspace, pool, trials);
    if (repair == MIDPOINT) return follow<DIFFERENCES, MIDPOINT>(*this, workspace, pool, trials);
    follow<DIFFERENCES, RANDOM>(*this, workspace, pool, trials);
  }

 private:
  // No store can change a copy, so its sizes stay in registers.
  template <int DIFFERENCES, Repair REPAIR>
  static INLINE void follow(Brood brood, Workspace workspace, const int16_t* pool,
                            int16_t* trials) {
    for (int first = 0; first < brood.population; first += LANES<int>) {
      const Recipes<DIFFERENCES> recipes(workspace, first, brood.stride);
      for (int lane = 0; lane < lesser(LANES<int>, brood.population - first); ++lane) {
        const int row = (first + lane) * brood.stride;
        recipes.template follow<REPAIR>(lane, brood.jobs, pool, pool + row, trials + row);
      }
    }
  }
};
