// Steps of explorers. A block of one warp owns an explorer, and a thread a neighbour.
#include "../cuda/evaluation.cuh"
// After block.cuh, which says how far to unroll.
#include "../common/explore.h"

// Each array after `exponential` has a row for each explorer. Only parallel machines use `rooms`.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    explore(const unsigned* model, const unsigned* seed, const int* exponential,
            long long* explorers, int* sequences, long long* front_points, short* front_rows,
            int* front_notes, int* rooms, int slots, int steps) {
  const long long number = blockIdx.x;
  const int own = threadIdx.x;
  Explorer& stored = reinterpret_cast<Explorer*>(explorers)[number];
  Explorer explorer = stored;
  int* const sequence = sequences + number * JOBS;
  const Front front = Front{OBJECTIVES, slots, NEIGHBOURS, front_points, front_notes}[number];
  short* const rows = front_rows + number * slots * JOBS;
  Value* const energies = reinterpret_cast<Value*>(shared_memory);  // (NEIGHBOURS)
  Value* const points = energies + NEIGHBOURS;                      // (NEIGHBOURS, OBJECTIVES)

#pragma unroll 1
  for (int step = 0; step < steps; ++step) {
    const Dice<int> dice = explorer.dice(*reinterpret_cast<const Seed*>(seed), own);
    const Moves<int> move = random_move(dice, JOBS);
    const auto job_at = [&](int position) { return sequence[move.source(position)]; };
    Evaluation evaluation;
    evaluation.take(model, JOBS, job_at, rooms);
    evaluation.store(points + own * OBJECTIVES);
    const int luck = exponential[dice.below(LUCK_OF_MOVE, QUANTILES)];
    energies[own] = explorer.energy(points + own * OBJECTIVES, OBJECTIVES, luck);
    __syncthreads();

    front.offer(Block{}, points);
    const int slot = front.slot_of(own), chosen = explorer.choose(energies, points, OBJECTIVES);
#pragma unroll 1
    for (int position = 0; slot >= 0 && position < JOBS; ++position)
      rows[slot * JOBS + position] = job_at(position);
    __syncthreads();
    if (own == chosen) make_move(sequence, move.from, move.to, move.swaps);
    __syncthreads();
  }
  if (own == 0) stored = explorer;
}
