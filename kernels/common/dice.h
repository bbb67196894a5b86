// Random numbers as a pure function of (seed, run, generation, individual, draw).
// The Python form is gpu_de/primitives/dice.py.
#pragma once

#include "../common/scalar.h"

constexpr int KEY_BOUND = 16383;
constexpr int FRACTION_BITS = 13;
constexpr int ONE = 1 << FRACTION_BITS;
constexpr int QUANTILES = 4096;

enum Draw : unsigned {
  DRAW_MEMBERS = 0,
  DRAW_START = 5,
  DRAW_WEIGHT = 6,
  DRAW_RATE = 7,
  DRAW_CHOICE = 8,
  DRAW_PULL = 9,
  DRAW_ARCHIVE = 10,
  DRAW_CROSSOVER = 1 << 16,
  DRAW_KEYS = 2 << 16,
};

constexpr unsigned DRAW_STEP = 0x9E3779B9u;  // A stream's draws lie this far apart.

struct Seed {
  unsigned low, high;
};

// The state of Philox4x32-10.
constexpr int PHILOX_ROUNDS = 10;
template <class Word>
struct Philox {
  Word a, b, c, d;

  INLINE void advance(Seed key, unsigned round) {
    Word p_high, p_low, q_high, q_low;
    multiply_wide(a, Word{} + 0xD2511F53u, p_high, p_low);
    multiply_wide(c, Word{} + 0xCD9E8D57u, q_high, q_low);
    a = q_high ^ b ^ (key.low + round * 0x9E3779B9u);
    b = q_low;
    c = p_high ^ d ^ (key.high + round * 0xBB67AE85u);
    d = p_low;
  }
};

template <class Int>
struct Dice {
  using Word = decltype(as_unsigned(Int{}));
  Word offset, salt;

  // The first two words of Philox4x32-10.
  static INLINE Dice of(Seed key, unsigned run, unsigned generation, Int individual) {
    Philox<Word> state{as_unsigned(individual), Word{} + generation, Word{} + run, Word{}};
    UNROLL
    for (int round = 0; round < PHILOX_ROUNDS; ++round) state.advance(key, round);
    return {state.a, state.b};
  }

  template <class Number>
  INLINE Word word(Number draw) const {
    Word x = offset + draw * DRAW_STEP;
    x = (x ^ x >> 16) * 0x21F0AAADu ^ salt;
    x = (x ^ x >> 15) * 0x735A2D97u;
    return x ^ x >> 15;
  }

  template <class Bound>
  INLINE Int below(unsigned draw, Bound bound) const {
    Word high, low;
    multiply_wide(word(draw), as_unsigned(Int{} + bound), high, low);
    return as_signed(high);
  }

  // COUNT distinct members, none the target. The last may also be one of `extra` further rows.
  template <int COUNT>
  INLINE void others(Int target, int population, int extra, Int* members) const {
    Int picks[COUNT + 1] = {target};
    UNROLL
    for (int k = 0; k < COUNT; ++k) {
      Int member = below(DRAW_MEMBERS + k, population + (k == COUNT - 1 ? extra : 0) - 1 - k);
      picks[k + 1] = member;
      UNROLL
      for (int earlier = k; earlier >= 0; --earlier)
        member = member >= picks[earlier] ? member + 1 : member;
      members[k] = member;
    }
  }
};

// How much worse a change may be and still be accepted. `exponential` is a draw of Exponential(1),
// and both it and the temperature are in fixed point.
template <class Cost>
INLINE Cost acceptance_threshold(Cost exponential, Value temperature) {
  return exponential * temperature >> 2 * FRACTION_BITS;
}

// Equally likely values, ascending, and how many are below each number from -2 ONE to 2 ONE + 1.
struct Distribution {
  int quantiles[QUANTILES], below[4 * ONE + 2];

  template <class Number>
  INLINE int count_below(Number bound) const {
    return below[lesser<Number>(greater<Number>(bound, -2 * ONE), 2 * ONE + 1) + 2 * ONE];
  }
};

// These are Normal(0, 0.1) and Cauchy(0, 0.1).
struct Quantiles {
  Distribution normal, cauchy;
};
