// Weighted sums and fronts, for an algorithm in Python on several objectives. A block owns a run.
#include "../common/aggregation.h"
#include "../common/operators.h"
#include "../cuda/block.cuh"

// trials: (runs, POPULATION, length). sums: (runs, POPULATION).
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    accept(Operand values, const long long* trial_points, int objectives, const short* trials,
           int length, const double* weights, long long* points, int slots, long long* front_points,
           short* front_keys, int* front_notes, long long* sums) {
  const long long run = blockIdx.x, first = run * POPULATION;
  const Front fronts{objectives, slots, POPULATION, front_points, front_notes};
  const Aggregation all{fronts, front_keys, JOBS, weights, points};
  all[run].accept(Block{}, values.of_run(run), trial_points + first * objectives,
                  trials + first * length, length, sums + first);
}
