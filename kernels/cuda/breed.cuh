// Mutation, repair and crossover. A thread owns a chunk of an individual's keys, so neighbours read
// neighbouring 16 bytes of a row.
#pragma once

#include "../common/workspace.h"
#include "../cuda/keys.cuh"

// The 16 bits that a kind of draw gives key k of a chunk.
INLINE unsigned half_draw(const Dice<int>& dice, unsigned draw, int chunk, int k) {
  return dice.word(draw + chunk * (CHUNK / 2) + k / 2) >> k % 2 * 16 & 0xFFFF;
}

INLINE int random_key(const Dice<int>& dice, int chunk, int k) {
  return greater(short(half_draw(dice, DRAW_KEYS, chunk, k)) >> 1, -KEY_BOUND);
}

// One chunk of the trial of individual i. Sums wrap as NumPy's do, whatever the weights.
template <int COUNT>
INLINE void breed_chunk(const Workspace& workspace, int repair, const Keys* pool, int i, int chunk,
                        int* keys) {
  const auto member = [&](int row) { return pool[row * CHUNKS + chunk]; };
  const Keys base = member(workspace[BASE][i]), own = member(i);
  UNROLL
  for (int k = 0; k < CHUNK; ++k) keys[k] = ONE / 2;
  UNROLL
  for (int d = 0; d < COUNT; ++d) {
    const Keys plus = member(workspace[PLUS + d][i]), minus = member(workspace[MINUS + d][i]);
    const unsigned weight = workspace[WEIGHT + d][i];
    UNROLL
    for (int k = 0; k < CHUNK; ++k) keys[k] += weight * (plus[k] - minus[k]);
  }
  const Dice<int> dice = workspace.dice(i);
  const unsigned rate = workspace[RATE][i], length = workspace[LENGTH][i],
                 offset = chunk * CHUNK - workspace[START][i];
  UNROLL
  for (int k = 0; k < CHUNK; ++k) {
    const int donor = base[k] + (keys[k] >> FRACTION_BITS),
              clipped = lesser(greater(donor, -KEY_BOUND), KEY_BOUND);
    const int mended = repair == CLIP       ? clipped
                       : repair == MIDPOINT ? (own[k] + clipped) >> 1
                                            : random_key(dice, chunk, k);
    const bool lucky = half_draw(dice, DRAW_CROSSOVER, chunk, k) >> (16 - FRACTION_BITS) < rate;
    const bool in_stretch = lesser(offset + k, offset + k + JOBS) < length;
    keys[k] = (lucky | in_stretch) ? (donor == clipped ? donor : mended) : own[k];
  }
}
