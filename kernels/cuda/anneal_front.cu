// Steps of annealers. A block of one warp owns an annealer, and a thread a neighbour.
#include "../cuda/calls.cuh"
#include "../cuda/evaluation.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/pareto_annealer.h"

// Each array after `model` has a row for each annealer.
struct Call {
  Seed seed;
  const int* exponential;
  const unsigned* model;
  ParetoAnnealer* annealers;
  int* sequences;
  long long* front_points;
  short* front_rows;
  int* front_notes;
  long long slots, steps;
};

extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS) anneal_front(Launch launch) {
  const auto served = served_by<Call>(launch);
  const Call& call = served.call;
  const long long number = served.grid.block;
  const int own = threadIdx.x, slots = call.slots;
  ParetoAnnealer annealer = call.annealers[number];
  int* const sequence = call.sequences + number * JOBS;
  const Front fronts{OBJECTIVES, slots, NEIGHBOURS, call.front_points, call.front_notes};
  const Front front = fronts[number];
  short* const rows = call.front_rows + number * slots * JOBS;
  Value* const energies = reinterpret_cast<Value*>(shared_memory);  // (NEIGHBOURS)
  Value* const points = energies + NEIGHBOURS;                      // (NEIGHBOURS, OBJECTIVES)

#pragma unroll 1
  for (int step = 0; step < call.steps; ++step) {
    const Dice<int> dice = annealer.dice(call.seed, own);
    const Moves<int> move = random_move(dice, JOBS);
    const auto job_at = [&](int position) { return sequence[move.source(position)]; };
    Evaluation evaluation;
    evaluation.take(call.model, JOBS, job_at, launch.rooms);
    evaluation.store(points + own * OBJECTIVES);
    const int drawn = call.exponential[dice.below(THRESHOLD_OF_MOVE, QUANTILES)];
    energies[own] = annealer.energy(points + own * OBJECTIVES, OBJECTIVES, drawn);
    __syncthreads();

    front.offer(Block{}, points);
    const int slot = front.slot_of(own), chosen = annealer.choose(energies, points, OBJECTIVES);
#pragma unroll 1
    for (int position = 0; slot >= 0 && position < JOBS; ++position)
      rows[slot * JOBS + position] = job_at(position);
    __syncthreads();
    if (own == chosen) make_move(sequence, move.from, move.to, move.swaps);
    __syncthreads();
  }
  if (own == 0) call.annealers[number] = annealer;
}
