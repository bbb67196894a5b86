// The steps of one annealer. A lane takes a neighbour of its sequence.
#pragma once

#include "../cpu/evaluator.h"
#include "../cpu/team.h"
// After the lanes, whose overloads its templates must see.
#include "../common/pareto_annealer.h"

struct ParetoAnnealing {
  Evaluator& evaluator;
  Seed seed;
  const int* exponential;
  int jobs;
  ParetoAnnealer annealer;
  int* sequence;
  Front front;
  int16_t* rows;  // (slots, jobs), the sequences of the front

  void step() {
    Moves<int> moves[NEIGHBOURS];
    int exponentials[NEIGHBOURS];
    draw(moves, exponentials);

    const int objectives = front.objectives;
    Value points[NEIGHBOURS * MOST_OBJECTIVES], energies[NEIGHBOURS];
    for (int first = 0; first < NEIGHBOURS; first += Evaluator::WIDTH) {
      evaluator.assign_neighbours(sequence, moves + first);
      evaluator.evaluate(points + first * objectives);
    }
    if (front.offer(OneThread{}, points)) keep(moves);

    for (int i = 0; i < NEIGHBOURS; ++i)
      energies[i] = annealer.energy(points + i * objectives, objectives, exponentials[i]);
    const int chosen = annealer.choose(energies, points, objectives);
    if (chosen >= 0) make_move(sequence, moves[chosen].from, moves[chosen].to, moves[chosen].swaps);
  }

 private:
  INLINE void draw(Moves<int>* moves, int* exponentials) const {
    for (int first = 0; first < NEIGHBOURS; first += LANES<int>) {
      const Dice<Ints> dice = annealer.dice(seed, lane_numbers<int>() + first);
      const Moves<Ints> drawn = random_move(dice, jobs);
      const Ints quantile = dice.below(THRESHOLD_OF_MOVE, QUANTILES);
      for (int lane = 0; lane < LANES<int>; ++lane) {
        moves[first + lane] = {drawn.from[lane], drawn.to[lane], drawn.swaps[lane]};
        exponentials[first + lane] = exponential[quantile[lane]];
      }
    }
  }

  SELDOM void keep(const Moves<int>* moves) const {
    for (int i = 0; i < NEIGHBOURS; ++i)
      for (int position = 0; position < jobs && front.slot_of(i) >= 0; ++position)
        rows[front.slot_of(i) * jobs + position] = sequence[moves[i].source(position)];
  }
};
