// Mutation, repair and crossover, with a lane per key.
#pragma once

#include "../cpu/lanes.h"
#include "../cpu/team.h"
// After lanes.h, whose overloads the templates below must see.
#include "../common/workspace.h"

constexpr int KEYS = LANES<int16_t>;

// Philox is one long chain. So several vectors take two rounds each in turn, and their work
// overlaps.
OUTLINE void store_dice(Workspace workspace, Seed seed, unsigned run, int generation,
                        int population) {
  constexpr int WIDTH = LANES<int>, MOST = 8;
  for (int first = 0; first < population; first += MOST * WIDTH) {
    const int vectors = lesser(MOST, (population - first - 1) / WIDTH + 1);
    Philox<Words> states[MOST];
    Philox<Words> next{lane_numbers<uint32_t>() + first, Words{} + generation, Words{} + run,
                       Words{}};
    UNROLL
    for (int round = 0; round < PHILOX_ROUNDS; round += 2) {
      KEEP_LOOP
      for (int k = 0; k < vectors; ++k, next.a += WIDTH) {
        Philox<Words> state = round ? states[k] : next;
        state.advance(seed, round);
        state.advance(seed, round + 1);
        if (round + 2 < PHILOX_ROUNDS) {
          states[k] = state;
        } else {
          store(workspace[OFFSET] + first + k * WIDTH, as_signed(state.a));
          store(workspace[SALT] + first + k * WIDTH, as_signed(state.b));
        }
      }
    }
  }
}

// The dice of an individual's keys, a vector of them at a time. A word serves a pair of keys.
struct KeyDice {
  static constexpr unsigned FIRST = DRAW_CROSSOVER;
  Dice<Ints> dice;  // Its draw 0 is the next of the crossover.

  INLINE explicit KeyDice(Dice<int> own)
      : dice{own.offset + (lane_numbers<uint32_t>() + FIRST) * DRAW_STEP, broadcast(own.salt)} {}

  INLINE void advance() { dice.offset += KEYS / 2 * DRAW_STEP; }
  INLINE Shorts chances() const { return (Shorts)((Halves)dice.word(0u) >> (16 - FRACTION_BITS)); }
  INLINE Shorts keys() const {
    return greater((Shorts)dice.word(DRAW_KEYS - FIRST) >> 1, broadcast<int16_t>(-KEY_BOUND));
  }
};

// The proposals of a vector of individuals, in the form in which they are used. With few jobs,
// preparing that for one individual at a time would cost as much as using it.
// A single difference needs a weight from -1 to below 1.
template <int DIFFERENCES>
class Recipes {
 public:
  INLINE Recipes(const Workspace& workspace, int first, int stride) {
    const auto field = [&](int number) { return load(workspace[number] + first); };
    const auto pair = [](Ints low, Ints high) {
      return (as_unsigned(low) & 0xFFFF) | as_unsigned(high) << 16;
    };
    store(base, as_unsigned(field(BASE) * stride));
    UNROLL
    for (int k = 0; k < DIFFERENCES; ++k) {
      store(plus[k], as_unsigned(field(PLUS + k) * stride));
      store(minus[k], as_unsigned(field(MINUS + k) * stride));
    }
    // Several differences go in pairs, for multiply_pairs. The third is paired with the rounding.
    const Ints weight = field(WEIGHT), scaled = weight * (32768 / ONE);
    store(weights[0], DIFFERENCES == 1 ? pair(scaled, scaled) : pair(weight, field(WEIGHT + 1)));
    if (DIFFERENCES == 3) store(weights[1], pair(field(WEIGHT + 2), Ints{} + ONE / 2));
    store(rates, pair(field(RATE), field(RATE)));
    store(offsets, as_unsigned(field(OFFSET)));
    store(salts, as_unsigned(field(SALT)));
  }

  // Makes the trial of individual `i` of the vector. Padding stays 0, since a donor of zeros is 0.
  // `stretch` is ONE for the keys that the donor gives whatever the chances, and otherwise 0.
  template <Repair REPAIR>
  INLINE void follow(int i, size_t jobs, const int16_t* pool, const int16_t* target,
                     const int16_t* stretch, int16_t* __restrict trial) const {
    const Shorts rate = (Shorts)broadcast(rates[i]), bound = broadcast<int16_t>(KEY_BOUND);
    KeyDice dice({offsets[i], salts[i]});
    size_t first = 0;
    do {  // Since this runs at least once, its constants are set up outside the caller's loop too.
      const Shorts donor = donor_of(i, pool + first), own = load_once(target + first);
      Shorts key = lesser(greater(donor, -bound), bound);
      if constexpr (REPAIR == MIDPOINT) key = key == donor ? key : (own + key) >> 1;
      if constexpr (REPAIR == RANDOM) key = key == donor ? key : dice.keys();
      store(trial + first, dice.chances() < (rate | load(stretch + first)) ? key : own);
      dice.advance();
      first += KEYS;
    } while (first < jobs);
  }

 private:
  using Row = uint32_t[LANES<int>];
  alignas(VECTOR_BYTES) Row base, plus[DIFFERENCES], minus[DIFFERENCES];  // Places in the pool.
  Row weights[2], rates;  // Two shorts in each word.
  Row offsets, salts;

  // The sums saturate, which leaves a key that is out of bounds out of bounds.
  INLINE Shorts donor_of(int i, const int16_t* keys) const {
    const auto difference = [&](int k) {
      return load(keys + plus[k][i]) - load(keys + minus[k][i]);
    };
    const auto weight = [&](int pair) { return (Shorts)broadcast(weights[pair][i]); };
    if constexpr (DIFFERENCES == 1) {
      return bounded_sum(scale(difference(0), weight(0)), load(keys + base[i]));
    } else {
      Ints low = Ints{} + (DIFFERENCES == 2 ? ONE / 2 : 0), high = low;
      UNROLL
      for (int k = 0; k < DIFFERENCES; k += 2) {
        const Shorts a = difference(k), b = k ? broadcast<int16_t>(1) : difference(1);
        low += multiply_pairs(interleave<int16_t, 0>(a, b), weight(k / 2));
        high += multiply_pairs(interleave<int16_t, 1>(a, b), weight(k / 2));
      }
      return bounded_sum(narrow(low >> FRACTION_BITS, high >> FRACTION_BITS), load(keys + base[i]));
    }
  }
};

// It makes the trials of one run at a time.
class Brood {
 public:
  Brood(int population, int jobs, int stride, int repair, bool exponential)
      : population(population),
        jobs(jobs),
        stride(stride),
        repair(repair),
        exponential(exponential),
        marks(2 * stride) {
    marks[stride] = ONE;
  }

  // The workspace's differences after the first `differences` must add nothing.
  OUTLINE void breed(int differences, const Workspace& workspace, const int16_t* pool,
                     int16_t* trials) {
    const int* const weights = workspace[WEIGHT];
    const auto is_heavy = [=](int i) { return (weights[i] < -ONE) | (weights[i] >= ONE); };
    if (differences == 3) return follow<3>(workspace, pool, trials);
    if (differences == 2 || OneThread::any(population, is_heavy))
      return follow<2>(workspace, pool, trials);
    follow<1>(workspace, pool, trials);
  }

 private:
  const int population, jobs, stride, repair;
  const bool exponential;
  Buffer<int16_t> marks;  // A stretch of one key is a window on this, around its single ONE.

  template <int DIFFERENCES>
  INLINE void follow(const Workspace& workspace, const int16_t* pool, int16_t* trials) {
    if (repair == CLIP) return follow<DIFFERENCES, CLIP>(workspace, pool, trials);
    if (repair == MIDPOINT) return follow<DIFFERENCES, MIDPOINT>(workspace, pool, trials);
    follow<DIFFERENCES, RANDOM>(workspace, pool, trials);
  }

  template <int DIFFERENCES, Repair REPAIR>
  OUTLINE void follow(const Workspace& given, const int16_t* pool, int16_t* trials) {
    // No store can change these copies, so they stay in registers.
    const Workspace workspace = given;
    const int count = population, keys = jobs, step = stride;
    const bool is_long = exponential;
    const int16_t *const mark = &marks[step], *target = pool;
    for (int first = 0; first < count; first += LANES<int>) {
      const Recipes<DIFFERENCES> recipes(workspace, first, step);
      const int *const starts = workspace[START] + first, *const lengths =
                                                              workspace[LENGTH] + first;
      for (int i = 0; i < lesser(LANES<int>, count - first); ++i, target += step, trials += step) {
        const int16_t* const stretch =
            is_long ? long_stretch(starts[i], lengths[i]) : mark - starts[i];
        recipes.template follow<REPAIR>(i, keys, pool, target, stretch, trials);
      }
    }
  }

  INLINE const int16_t* long_stretch(uint16_t start, int16_t length) {
    Halves offset = lane_numbers<uint16_t>() - start;
    for (int first = 0; first < jobs; first += KEYS, offset += uint16_t{KEYS}) {
      const Shorts cyclic = (Shorts)lesser(offset, offset + uint16_t(jobs));
      store(&marks[first], (cyclic < length) & int16_t{ONE});
    }
    return marks.data();
  }
};
