// Many generations of differential evolution in one launch. A block owns a run.
//
//   step      a thread owns                    why
//   propose   an individual
//   breed     8 keys of an individual          neighbours read neighbouring 16 bytes of a row
//   sort      two chunks of an individual      a fixed network: no thread ever diverges
//   evaluate  an individual, or a stage of one   completion times stay in registers
//   select    8 keys of an individual
//
// Shared memory holds the sort words of TILE individuals, and the workspace and the times if they
// fit. TILE is the whole population unless the jobs are too many.
#include "../common/aggregation.h"
#include "../common/network.h"
#include "../cuda/evaluation.cuh"

using Variant = VARIANT;
constexpr int CHUNKS = (JOBS + CHUNK - 1) / CHUNK;
constexpr int ROW = CHUNKS * CHUNK + 4;  // An odd number of int4, so threads share no bank.

struct alignas(16) Keys {
  unsigned pairs[CHUNK / 2];

  INLINE int operator[](int k) const { return short(pairs[k / 2] >> k % 2 * 16); }
  static INLINE Keys of(const int* keys) {
    Keys packed;
    UNROLL
    for (int k = 0; k < CHUNK; k += 2)
      packed.pairs[k / 2] = (keys[k] & 0xFFFF) | unsigned(keys[k + 1]) << 16;
    return packed;
  }
};

INLINE void load_chunk(const int* source, int* v) {
  const int4 a = reinterpret_cast<const int4*>(source)[0],
             b = reinterpret_cast<const int4*>(source)[1];
  v[0] = a.x;
  v[1] = a.y;
  v[2] = a.z;
  v[3] = a.w;
  v[4] = b.x;
  v[5] = b.y;
  v[6] = b.z;
  v[7] = b.w;
}

INLINE void store_chunk(int* target, const int* v) {
  reinterpret_cast<int4*>(target)[0] = {v[0], v[1], v[2], v[3]};
  reinterpret_cast<int4*>(target)[1] = {v[4], v[5], v[6], v[7]};
}

// The 16 bits that a kind of draw gives key k of a chunk.
INLINE unsigned half_draw(const Dice<int>& dice, unsigned draw, int chunk, int k) {
  return dice.word(draw + chunk * (CHUNK / 2) + k / 2) >> k % 2 * 16 & 0xFFFF;
}

INLINE int random_key(const Dice<int>& dice, int chunk, int k) {
  return greater(short(half_draw(dice, DRAW_KEYS, chunk, k)) >> 1, -KEY_BOUND);
}

// Mutation, repair and crossover of one chunk of individual i.
INLINE void breed(const Run& run, const Keys* pool, int i, int chunk, int* keys) {
  const auto member = [&](int row) { return pool[row * CHUNKS + chunk]; };
  const Keys base = member(run[BASE][i]), own = member(i);
  UNROLL
  for (int k = 0; k < CHUNK; ++k) keys[k] = base[k] * ONE + ONE / 2;
  UNROLL
  for (int d = 0; d < DIFFERENCES; ++d) {
    const Keys plus = member(run[PLUS + d][i]), minus = member(run[MINUS + d][i]);
    const int weight = run[WEIGHT + d][i];
    UNROLL
    for (int k = 0; k < CHUNK; ++k) keys[k] += weight * (plus[k] - minus[k]);
  }
  const Dice<int> dice = run.dice(i);
  const unsigned rate = run[RATE][i], length = run[LENGTH][i],
                 offset = chunk * CHUNK - run[START][i];
  UNROLL
  for (int k = 0; k < CHUNK; ++k) {
    const int donor = keys[k] >> FRACTION_BITS,
              clipped = lesser(greater(donor, -KEY_BOUND), KEY_BOUND);
    const int mended = REPAIR == CLIP       ? clipped
                       : REPAIR == MIDPOINT ? (own[k] + clipped) >> 1
                                            : random_key(dice, chunk, k);
    const bool lucky = half_draw(dice, DRAW_CROSSOVER, chunk, k) >> (16 - FRACTION_BITS) < rate;
    const bool in_stretch = lesser(offset + k, offset + k + JOBS) < length;
    keys[k] = (lucky | in_stretch) ? (donor == clipped ? donor : mended) : own[k];
  }
}

// Makes and evaluates the trials of the `size` individuals from `first` on. Their values or points
// go to `found`: (POPULATION, OBJECTIVES).
INLINE void try_tile(const Run& run, int generation, int first, int size, const Keys* pool,
                     Keys* trials, Network network, const unsigned* tables, int* words, int* rooms,
                     Value* found) {
  Block::each(size * CHUNKS, [&](int item) {
    const int slot = item / CHUNKS, chunk = item % CHUNKS, i = first + slot;
    int v[CHUNK];
    if (generation == 0) {
      UNROLL
      for (int k = 0; k < CHUNK; ++k) v[k] = random_key(run.dice(i), chunk, k);
    } else {
      breed(run, pool, i, chunk, v);
    }
    trials[i * CHUNKS + chunk] = Keys::of(v);
    UNROLL
    for (int k = 0; k < CHUNK; ++k) {
      const int job = chunk * CHUNK + k;
      v[k] = job < JOBS ? job - v[k] * 0x10000 : 0x7FFF0000 + JOBS;  // The null job sorts last.
    }
    sort_words<CHUNK>(v);
    store_chunk(words + slot * ROW + chunk * CHUNK, v);
  });

#pragma unroll 1
  for (int stage = 0; stage < network.stages(); ++stage) {
    const int* const merges = network.begin(stage);
    Block::each((network.begin(stage + 1) - merges) * TILE, [&](int item) {
      if (item % TILE >= size) return;
      const int merge = merges[item / TILE];
      int *const row = words + item % TILE * ROW, *low = row + (merge & 0xFFFF) * CHUNK,
                 *high = row + (merge >> 16) * CHUNK;
      int v[2 * CHUNK];
      load_chunk(low, v);
      load_chunk(high, v + CHUNK);
      merge_halves<2 * CHUNK>(v);
      store_chunk(low, v);
      store_chunk(high, v + CHUNK);
    });
  }

  if (Evaluation::needed(size)) {
    Evaluation evaluation;
    const int* const row = words + lesser(Evaluation::sequence(), size - 1) * ROW;
#if PARALLEL
    evaluation.decode(tables, row, rooms);
#else
    evaluation.append(tables, row, (JOBS + 3) / 4);
#endif
    if (Evaluation::finishes(size))
      evaluation.store(found + (first + Evaluation::sequence()) * OBJECTIVES);
  }
  __syncthreads();
}

INLINE void select(const Run& run, bool archiving, Keys* pool, const Keys* trials) {
  Block::each(POPULATION * CHUNKS, [&](int item) {
    const int i = item / CHUNKS;
    if (run.trial_values()[i] > run.values[i]) return;
    if (archiving && run[DESTINATION][i] >= 0)
      pool[run[DESTINATION][i] * CHUNKS + item % CHUNKS] = pool[item];
    pool[item] = trials[item];
  });
  Block::each(POPULATION,
              [&](int i) { run.values[i] = lesser(run.values[i], run.trial_values()[i]); });
}

#if IS_PLAIN
using Bits = unsigned;  // As many as a value needs.
#else
using Bits = unsigned long long;
#endif

// A member's place is the number of members before it.
INLINE void rank(const Run& run) {
  Block::each(POPULATION, [&](int i) {
    const Bits own = run.values[i];
    int place = 0;
#pragma unroll 10
    for (int other = 0; other < POPULATION; ++other)
      place += Bits(run.values[other]) < own + (other < i);
    run[RANKING][place] = i;
  });
}

// Every array after `network` has a row for each run; gpu_de/engines/fused.py gives their shapes.
extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
    evolve(const unsigned* tables, const int* settings, const int* quantiles, const int* network,
           const int* instances, const unsigned* numbers, short* pools, short* trial_pools,
           long long* values, int* memories, int* workspaces, int* rooms, long long* history,
           int first_generation, int generations, const double* weights, long long* points,
           int slots, long long* front_points, short* front_keys, int* front_notes,
           long long* trial_points) {
  const long long index = blockIdx.x;
  const Settings& chosen = *reinterpret_cast<const Settings*>(settings);
  int* const words = reinterpret_cast<int*>(shared_memory);  // (TILE, ROW)
  int* const room = words + TILE * ROW;
  tables = Evaluation::tables_of(tables, instances[index],
                                 room + (SHARED_WORKSPACE ? FIELDS * POPULATION : 0));
  const Run run{chosen,
                *reinterpret_cast<const Quantiles*>(quantiles),
                numbers[index],
                values + index * POPULATION,
                memories + index * chosen.memory_words,
                SHARED_WORKSPACE ? room : workspaces + index * FIELDS * POPULATION,
                POPULATION};
  Keys* const pool =
      reinterpret_cast<Keys*>(pools) + index * (POPULATION + chosen.archive) * CHUNKS;
  Keys* const trials = reinterpret_cast<Keys*>(trial_pools) + index * POPULATION * CHUNKS;
  Value* const found =
      OBJECTIVES > 1 ? trial_points + index * POPULATION * OBJECTIVES : run.trial_values();

  if (first_generation == 0) Variant::begin(Block{}, run);
  if (first_generation > 0) rank(run);  // Before generation 0, there are no values to rank.
#pragma unroll 1
  for (int step = 0; step < generations; ++step) {
    const int generation = first_generation + step;
    Block::each(POPULATION, [&](int i) {
      const auto dice = Dice<int>::of(chosen.seed, run.number, generation, i);
      run[OFFSET][i] = dice.offset;
      run[SALT][i] = dice.salt;
      if (generation == 0) return;
      propose<Variant>(run, JOBS, i, dice, [&](int field, int value) { run[field][i] = value; });
      if (chosen.exponential) make_exponential(run, JOBS, i);
    });
#pragma unroll 1
    for (int first = 0; first < POPULATION; first += TILE)
      try_tile(run, generation, first, lesser(TILE, POPULATION - first), pool, trials, {network},
               tables, words, rooms, found);
    Value best = NO_VALUE;
    if (OBJECTIVES > 1) {
      const Front fronts{OBJECTIVES, slots, POPULATION, front_points, front_notes};
      const Aggregation all{fronts, front_keys, CHUNKS * CHUNK, weights, points};
      best = all[index].judge(Block{}, run, found, reinterpret_cast<const short*>(trials));
    }
    if (generation > 0) Variant::learn(Block{}, run, generation);
    select(run, Variant::ARCHIVES && generation > 0, pool, trials);
    rank(run);
    if (threadIdx.x == 0)
      history[index * generations + step] = OBJECTIVES > 1 ? best : run.values[run[RANKING][0]];
  }
}
