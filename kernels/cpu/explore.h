// The steps of one explorer. A lane takes a neighbour of its sequence.
#pragma once

#include "../cpu/evaluator.h"
#include "../cpu/team.h"
// After the lanes, whose overloads its templates must see.
#include "../common/explore.h"

struct Exploration {
  Evaluator& evaluator;
  Seed seed;
  const int* exponential;
  int jobs;
  Explorer explorer;
  int* sequence;
  Front front;
  int16_t* rows;  // (slots, jobs), the sequences of the front

  void step() {
    Moves<int> moves[NEIGHBOURS];
    int luck[NEIGHBOURS];
    draw(moves, luck);

    const int objectives = front.objectives;
    Value points[NEIGHBOURS * MOST_OBJECTIVES], energies[NEIGHBOURS];
    for (int first = 0; first < NEIGHBOURS; first += Evaluator::WIDTH) {
      evaluator.assign_neighbours(sequence, moves + first);
      evaluator.evaluate(points + first * objectives);
    }
    if (front.offer(OneThread{}, points)) keep(moves);

    for (int i = 0; i < NEIGHBOURS; ++i)
      energies[i] = explorer.energy(points + i * objectives, objectives, luck[i]);
    const int chosen = explorer.choose(energies, points, objectives);
    if (chosen >= 0) make_move(sequence, moves[chosen].from, moves[chosen].to, moves[chosen].swaps);
  }

 private:
  INLINE void draw(Moves<int>* moves, int* luck) const {
    for (int first = 0; first < NEIGHBOURS; first += LANES<int>) {
      const Dice<Ints> dice = explorer.dice(seed, lane_numbers<int>() + first);
      const Moves<Ints> drawn = random_move(dice, jobs);
      const Ints quantile = dice.below(LUCK_OF_MOVE, QUANTILES);
      for (int lane = 0; lane < LANES<int>; ++lane) {
        moves[first + lane] = {drawn.from[lane], drawn.to[lane], drawn.swaps[lane]};
        luck[first + lane] = exponential[quantile[lane]];
      }
    }
  }

  SELDOM void keep(const Moves<int>* moves) const {
    for (int i = 0; i < NEIGHBOURS; ++i)
      for (int position = 0; position < jobs && front.slot_of(i) >= 0; ++position)
        rows[front.slot_of(i) * jobs + position] = sequence[moves[i].source(position)];
  }
};
