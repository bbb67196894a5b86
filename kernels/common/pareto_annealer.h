// Simulated annealing on a weighted sum of the objectives, which offers all that it meets to a
// front. The Python form is gpu_de/primitives/pareto_annealers.py.
#pragma once

#include "../common/dice.h"
#include "../common/front.h"
#include "../common/move.h"

constexpr int NEIGHBOURS = 32;  // Of a step.
enum AnnealerDraw { FROM, SCALE_OF_MOVE, TO, SWAPS, THRESHOLD_OF_MOVE };

struct ParetoAnnealer {
  double weights[MOST_OBJECTIVES];
  long long run, member, step, temperature;
  Value sum;  // That of its sequence.

  template <class Int>
  INLINE Dice<Int> dice(Seed seed, Int neighbour) const {
    return Dice<Int>::of(seed, run, step, int(member) * NEIGHBOURS + neighbour);
  }

  // A neighbour's energy is its weighted sum less the acceptance threshold of its exponential draw.
  INLINE Value energy(const Value* point, int objectives, Value exponential) const {
    return weighted_sum(weights, point, objectives) -
           acceptance_threshold(exponential, temperature);
  }

  // Ends a step. Returns the first neighbour of least energy, or -1 if it stays where it is.
  INLINE int choose(const Value* energies, const Value* points, int objectives) {
    int best = 0;
    for (int i = 1; i < NEIGHBOURS; ++i) best = energies[i] < energies[best] ? i : best;
    ++step;
    if (energies[best] > sum) return -1;
    sum = weighted_sum(weights, points + best * objectives, objectives);
    return best;
  }
};

// Short moves succeed most often, so each doubling of the reach is equally likely.
template <class Int>
INLINE Moves<Int> random_move(const Dice<Int>& dice, int jobs) {
  int scales = 1;
  while (4 << (scales - 1) < jobs) ++scales;
  const Int from = dice.below(FROM, jobs), reach = (Int{} + 4) << dice.below(SCALE_OF_MOVE, scales);
  const Int low = greater(Int(from - reach), Int{});
  const Int high = lesser(Int(from + reach), Int(Int{} + (jobs - 1)));
  const Int other = low + dice.below(TO, high - low);
  return {from, other < from ? other : other + 1, dice.below(SWAPS, 2)};
}
