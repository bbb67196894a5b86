// Many generations of differential evolution in one launch. A block owns a run.
//
//   step      a thread owns                    why
//   propose   an individual
//   breed     8 keys of an individual          neighbours read neighbouring 16 bytes of a row
//   sort      two chunks of an individual      a fixed network: no thread ever diverges
//   evaluate  an individual, or a stage of one   completion times stay in registers
//   select    8 keys of an individual
//
// Shared memory holds the sort words of SORTED individuals, and the workspace and the times if they
// fit. TILE individuals are evaluated at once: the whole population, unless it is very large.
#include "../common/aggregation.h"
#include "../common/variants.h"
#include "../cuda/breed.cuh"
#include "../cuda/selection.cuh"
#include "../cuda/trials.cuh"

using Variant = VARIANT;
using OwnScheme = Scheme<DIFFERENCES, Variant::HAS_ONE_WEIGHT, EXPONENTIAL>;

// Makes and evaluates the trials of the `size` individuals from `first` on. Their values or points
// go to `found`: (POPULATION, OBJECTIVES).
INLINE void try_tile(const Run& run, int generation, int first, int size, const KeyRow* pool,
                     KeyRow* trials, Network network, const unsigned* tables, int* words,
                     int* staged, int* rooms, Value* found) {
  const auto breed = [&](int slot, int chunk) {
    const int i = first + slot;
    const auto random = [&](int k) { return random_key(run.dice(i), chunk * CHUNK + k); };
    const Keys trial =
        generation ? breed_chunk<OwnScheme>(run, REPAIR, pool, i, chunk) : Keys::of(random);
    trials[i].chunks[chunk] = trial;
    return trial;
  };
  evaluate_keys(size, network, words, staged, tables, rooms, found + first * OBJECTIVES, breed);
}

// `settings` has a row for each instance, so that the runs of a grid share a launch.
// Every array after `network` has a row for each run; gpu_de/engines/fused.py gives their shapes.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    evolve(const unsigned* tables, const int* settings, const int* quantiles, const int* network,
           const int* instances, const unsigned* numbers, short* pools, short* trial_pools,
           long long* values, int* memories, int* workspaces, int* staged, int* rooms,
           long long* history, int first_generation, int generations, const double* weights,
           long long* points, int slots, long long* front_points, short* front_keys,
           int* front_notes, long long* trial_points) {
  const long long index = blockIdx.x;
  const Settings& chosen = reinterpret_cast<const Settings*>(settings)[instances[index]];
  int* const words = reinterpret_cast<int*>(shared_memory);  // (SORTED, ROW)
  int* const room = words + SORTED * ROW;
  tables = Evaluation::tables_of(tables, instances[index],
                                 room + (SHARED_WORKSPACE ? FIELDS * POPULATION : 0));
  const Run run{{SHARED_WORKSPACE ? room : workspaces + index * FIELDS * POPULATION, POPULATION},
                chosen,
                *reinterpret_cast<const Quantiles*>(quantiles),
                numbers[index],
                values + index * POPULATION,
                memories + index * chosen.memory_words};
  KeyRow* const pool = reinterpret_cast<KeyRow*>(pools) + index * (POPULATION + chosen.archive);
  KeyRow* const trials = reinterpret_cast<KeyRow*>(trial_pools) + index * POPULATION;
  Value* const found =
      OBJECTIVES > 1 ? trial_points + index * POPULATION * OBJECTIVES : run.trial_values();

  if (first_generation == 0) Variant::begin(Block{}, run);
  if (first_generation > 0) rank_among(run, POPULATION, [](int i) { return i; });
#pragma unroll 1
  for (int step = 0; step < generations; ++step) {
    const int generation = first_generation + step;
    Block::each(POPULATION, [&](int i) {
      const auto dice = Dice<int>::of(chosen.seed, run.number, generation, i);
      run[OFFSET][i] = dice.offset;
      run[SALT][i] = dice.salt;
      if (generation == 0) return;
      propose<Variant>(run, JOBS, i, dice, [&](int field, int value) { run[field][i] = value; });
      if (EXPONENTIAL) make_exponential(run, JOBS, i);
    });
#pragma unroll 1
    for (int first = 0; first < POPULATION; first += TILE)
      try_tile(run, generation, first, lesser(TILE, POPULATION - first), pool, trials, {network},
               tables, words, staged, rooms, found);
    Value best = NO_VALUE;
    if (OBJECTIVES > 1) {
      const Front fronts{OBJECTIVES, slots, POPULATION, front_points, front_notes};
      const Aggregation all{fronts, front_keys, CHUNKS * CHUNK, weights, points};
      best = all[index].accept(Block{}, run.values, found, reinterpret_cast<const short*>(trials),
                               CHUNKS * CHUNK, run.trial_values());
    }
    if (generation > 0) Variant::learn(Block{}, run, generation);
    select(run, generation > 0, Variant::ARCHIVES && generation > 0, pool, trials);
    if (threadIdx.x == 0)
      history[index * generations + step] = OBJECTIVES > 1 ? best : run.values[run[RANKING][0]];
  }
}
