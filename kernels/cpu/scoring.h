// The children of some nodes of the two-ended beam, by the linear guide. A lane takes a job.
//
// A lane holds only how long each machine waits for its job. That fits 16 bits at any depth, and
// so one multiplication weighs two machines. A machine waits for as long as the wait and the time
// on the one before exceed its lead, and the bound rises by as much as a wait exceeds the slack.
#pragma once

#include "../cpu/shortlist.h"

class Scoring {
 public:
  Scoring(const Level& level, Pricing pricing)
      : level(level),
        pricing(pricing),
        rows(round_up(level.machines - 1, 2)),
        times(rows * level.stride),
        weights(rows),
        leads(rows),
        slacks(rows, ~0u),
        added(level.stride) {
    for (int k = 0; k + 1 < level.machines; ++k) {
      const int* const row = level.times + (level.end * level.machines + k) * level.stride;
      // In the order that `interleave` undoes.
      for (int first = 0; first < level.stride; first += WIDTH)
        store(&times[first * rows + k * WIDTH],
              (Halves)narrow(load(row + first), load(row + first + WIDTH / 2)));
      weights[k] = pricing.weights[level.end * level.machines + k + 1];
    }
  }

  INLINE void expand(int number, Node node, const uint8_t* placed, Shortlist& shortlist) {
    const unsigned shared = prepare(node) - pricing.credits[number];
    int first = 0;
    for (; first + 2 * WIDTH <= level.stride; first += 2 * WIDTH) weigh<2>(first);
    if (first < level.stride) weigh<1>(first);

    const int bar = lesser<long long>(shortlist.bar, INT32_MAX);
    for (int column = 0; column < level.stride; column += LANES<int>) {
      const Ints guides =
          (Ints)(load(&added[column]) + shared - (Words)load(pricing.prices + column));
      const Ints wins = (guides <= bar) & (convert<int>(placed + column) == 0);
      each_lane_set((Words)wins, [&](int lane) INLINED {
        shortlist.offer(guides[lane], (number * level.stride + column + lane) * 2 + level.end);
      });
    }
  }

 private:
  static constexpr int WIDTH = LANES<uint16_t>;
  const Level level;
  const Pricing pricing;
  const int rows;          // The first machine never waits, so row k is about machine k + 1.
  Buffer<uint16_t> times;  // (stride / WIDTH, rows, WIDTH), on the machine before
  Buffer<int16_t> weights;
  Buffer<unsigned> leads, slacks;  // Each fills its word.
  Buffer<unsigned> added;          // (stride), what each child's waits and rise add to the guide

  static INLINE unsigned capped(unsigned value) { return filled<uint16_t>(lesser(value, 0xFFFFu)); }

  // Returns the part of the guide that all its children share.
  INLINE unsigned prepare(Node node) {
    const int end = level.end, *const totals = level.totals,
              *const completion = node.completion(end);
    unsigned* __restrict const lead = leads.data();
    unsigned* __restrict const slack = slacks.data();
    unsigned bound = completion[0] + node.ahead(end, 0, totals);
    for (int k = 1; k < node.machines; ++k) {
      slack[k - 1] = completion[k] + node.ahead(end, k, totals);
      lead[k - 1] = capped(completion[k] - completion[k - 1]);
      bound = greater(bound, slack[k - 1]);
    }
    for (int k = 1; k < node.machines; ++k) slack[k - 1] = capped(bound - slack[k - 1]);
    return node.weighted_idle(PREFIX, pricing.weights) +
           node.weighted_idle(SUFFIX, pricing.weights) + pricing.bound_weight * bound;
  }

  template <int VECTORS>
  INLINE void weigh(int first) {
    Halves wait[VECTORS] = {}, rise[VECTORS] = {};
    Words sums[VECTORS][2] = {};
    for (int k = 0; k < rows; k += 2) {
      unsigned pair;
      std::memcpy(&pair, &weights[k], sizeof pair);
      UNROLL
      for (int v = 0; v < VECTORS; ++v) {
        const uint16_t* const time = &times[(first + v * WIDTH) * rows + k * WIDTH];
        Halves waits[2];
        UNROLL
        for (int r = 0; r < 2; ++r) {
          waits[r] = wait[v] =
              excess(wait[v] + load(time + r * WIDTH), (Halves)broadcast(leads[k + r]));
          rise[v] = greater(rise[v], excess(wait[v], (Halves)broadcast(slacks[k + r])));
        }
        add_products(sums[v], waits[0], waits[1], pair);
      }
    }
    UNROLL
    for (int v = 0; v < VECTORS; ++v) {
      add_products(sums[v], rise[v], Halves{}, pricing.bound_weight);
      store(&added[first + v * WIDTH], sums[v][0]);
      store(&added[first + v * WIDTH + WIDTH / 2], sums[v][1]);
    }
  }

  static INLINE void add_products(Words* sums, Halves a, Halves b, unsigned factors) {
    const Shorts pairs = (Shorts)broadcast(factors);
    sums[0] += (Words)multiply_pairs((Shorts)interleave<uint16_t, 0>(a, b), pairs);
    sums[1] += (Words)multiply_pairs((Shorts)interleave<uint16_t, 1>(a, b), pairs);
  }
};
