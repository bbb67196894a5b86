// Mutation, repair and crossover. A thread owns a chunk of an individual's keys, so neighbours read
// neighbouring 16 bytes of a row.
#pragma once

#include "../common/workspace.h"
#include "../cuda/keys.cuh"

// The 16 bits that a kind of draw gives a key.
INLINE unsigned half_draw(const Dice<int>& dice, unsigned draw, unsigned key) {
  return dice.word(draw + key / 2) >> key % 2 * 16 & 0xFFFF;
}

INLINE int random_key(const Dice<int>& dice, unsigned key) {
  return greater(short(half_draw(dice, DRAW_KEYS, key)) >> 1, -KEY_BOUND);
}

INLINE int clipped(int key) { return lesser(greater(key, -KEY_BOUND), KEY_BOUND); }

// What a kernel knows of all the proposals that it follows.
template <int COUNT, bool SHARE_WEIGHT, bool LONG_STRETCH>
struct Scheme {
  static constexpr int DIFFERENCE_COUNT = COUNT;
  static constexpr bool HAS_ONE_WEIGHT = SHARE_WEIGHT;    // The differences share a weight.
  static constexpr bool HAS_LONG_STRETCH = LONG_STRETCH;  // Otherwise the stretch is one key.
};

// Returns a bit for each key of a chunk that lies from `first` to before `end`.
INLINE unsigned bits_between(int first, int end) {
  const auto below = [](int key) { return 1u << lesser(greater(key, 0), CHUNK); };
  return below(end) - below(first);
}

// Returns the keys of a chunk that the donor gives whatever the chances. The bit of an even key is
// in its place, and that of an odd key is 16 places above its neighbour's.
template <class Scheme>
INLINE unsigned stretch_of(const Workspace& workspace, int i, int chunk) {
  const int first = workspace[START][i] - chunk * CHUNK, end = first + workspace[LENGTH][i];
  const unsigned bits = Scheme::HAS_LONG_STRETCH
                            ? bits_between(first, end) | bits_between(0, end - JOBS)
                            : 1u << lesser<unsigned>(first, CHUNK);
  return (bits & 0x55) | (bits & 0xAA) << 15;
}

// Returns one chunk of the donor of individual i. Sums wrap as NumPy's do, whatever the weights.
template <class Scheme>
INLINE Keys donor_of(const Workspace& workspace, int repair, const KeyRow* pool, int i, int chunk,
                     Keys own) {
  const auto member = [&](int field) { return pool[workspace[field][i]].chunks[chunk]; };
  unsigned sums[CHUNK];
  int differences[CHUNK] = {};
  UNROLL
  for (int k = 0; k < CHUNK; ++k) sums[k] = ONE / 2;
  UNROLL
  for (int d = 0; d < Scheme::DIFFERENCE_COUNT; ++d) {
    const Keys plus = member(PLUS + d), minus = member(MINUS + d);
    UNROLL
    for (int k = 0; k < CHUNK; ++k)
      differences[k] = minus.taken_from(plus.added_to(differences[k], k), k);
    if (Scheme::HAS_ONE_WEIGHT && d < Scheme::DIFFERENCE_COUNT - 1) continue;
    const unsigned weight = workspace[WEIGHT + d][i];
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      sums[k] += weight * differences[k];
      differences[k] = 0;
    }
  }
  const Keys base = member(BASE);
  const Dice<int> dice = workspace.dice(i);
  return Keys::of([&](int k) {
    const int donor = base.added_to(as_signed(sums[k]) >> FRACTION_BITS, k), bound = clipped(donor);
    const int mended = repair == CLIP       ? bound
                       : repair == MIDPOINT ? own.added_to(bound, k) >> 1
                                            : random_key(dice, chunk * CHUNK + k);
    return donor == bound ? donor : mended;
  });
}

// Returns one chunk of the trial of individual i. The crossover takes two keys at a time.
template <class Scheme>
INLINE Keys breed_chunk(const Workspace& workspace, int repair, const KeyRow* pool, int i,
                        int chunk) {
  const Keys own = pool[i].chunks[chunk];
  Keys trial = donor_of<Scheme>(workspace, repair, pool, i, chunk, own);
  const Dice<int> dice = workspace.dice(i);
  const unsigned stretch = stretch_of<Scheme>(workspace, i, chunk);
  // A chance takes the low 15 bits of a half. The top bit stays set if the rate is no greater.
  const unsigned rates = (workspace[RATE][i] << (15 - FRACTION_BITS)) * BOTH_HALVES;
  UNROLL
  for (int p = 0; p < PAIRS; ++p) {
    const unsigned chances = dice.word(DRAW_CROSSOVER + chunk * PAIRS + p) >> 1;
    const unsigned unlucky = (chances | 0x8000 * BOTH_HALVES) - rates;
    const unsigned outside_stretch = ~stretch << (15 - 2 * p);
    trial.pairs[p] = choose_halves(unlucky & outside_stretch, own.pairs[p], trial.pairs[p]);
  }
  return trial;
}
