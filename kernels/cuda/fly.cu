// The move of a particle swarm: Operators.fly in gpu_de/primitives/operators.py. A block owns a
// run, and a thread a key. Sums wrap where NumPy's do.
#include "../common/operators.h"
#include "../cuda/breed.cuh"

// All arrays of keys are (runs, POPULATION, JOBS), except swarms_best, which is (runs, JOBS).
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    fly(const unsigned* streams, const short* keys, const short* velocities, const short* own_best,
        const short* swarms_best, int inertia, int own_pull, int swarms_pull, int repair,
        short* new_keys, short* new_velocities) {
  const long long run = blockIdx.x;
  const Streams dice_of = Streams{streams, POPULATION}.of_run(run);
  Block::each(POPULATION * JOBS, [&](unsigned item) {
    const long long place = run * POPULATION * JOBS + item;
    const unsigned job = item % JOBS;
    const Dice<int> dice = dice_of(item / JOBS);
    const int key = keys[place];
    const auto pull = [&](int weight, unsigned draw, int best) {
      const int chance = half_draw(dice, DRAW_CROSSOVER, draw) >> (16 - FRACTION_BITS);
      return as_unsigned((chance * weight >> FRACTION_BITS) * short(best - key));
    };
    unsigned total = velocities[place] * inertia + ONE / 2;
    total += pull(own_pull, job, own_best[place]);
    total += pull(swarms_pull, JOBS + job, swarms_best[run * JOBS + job]);
    const int velocity = clipped(as_signed(total) >> FRACTION_BITS);

    const int moved = short(key + velocity), bound = clipped(moved);
    const int mended = repair == CLIP       ? bound
                       : repair == MIDPOINT ? short(key + bound) >> 1
                                            : random_key(dice, job);
    new_keys[place] = moved == bound ? moved : mended;
    new_velocities[place] = velocity;
  });
}
