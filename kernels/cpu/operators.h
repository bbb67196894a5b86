// The kernels of gpu_de/engines/operators.py, for one run after the other.
#pragma once

#include <numeric>

#include "../cpu/breed.h"
#include "../cpu/evaluator.h"
#include "../cpu/team.h"
// After the lanes, whose overloads its templates must see.
#include "../common/aggregation.h"
#include "../common/operators.h"

// What the CUDA kernels of the same names have as constants, or as their grid.
struct Shape {
  int first, end;  // The runs to do. Arrays hold all runs.
  int population, jobs, stride;

  // Calls work(run, workspace) for each run.
  template <class Work>
  void each_run(Work work) const {
    const int width = round_up(population, LANES<int>);
    Buffer<int> rows(FIELDS * width);
    for (size_t run = first; run < size_t(end); ++run) work(run, Workspace{rows.data(), width});
  }

  template <class Work>
  int for_runs(Work work) const {
    return guarded([&] { each_run(work); });
  }
};

// Decodes `count` rows of keys, WIDTH at a time, and calls use(first, size) for each such group.
template <class Use>
void decode_rows(Sequences& lanes, const int16_t* keys, size_t length, int count, int jobs,
                 Use use) {
  const int stride = round_up(jobs, CHUNK);
  Buffer<int16_t> padded(Sequences::WIDTH * stride);
  for (int first = 0; first < count; first += Sequences::WIDTH) {
    const int size = lesser(Sequences::WIDTH, count - first);
    for (int lane = 0; lane < size; ++lane)
      std::copy_n(keys + (first + lane) * length, jobs, &padded[lane * stride]);
    lanes.decode(padded.data(), stride);
    use(first, size);
  }
}

// keys: (runs, population, length). results: (runs, population, objectives).
OUTLINE void evaluate_keys(Evaluator& evaluator, Shape shape, const int16_t* keys, size_t length,
                           size_t objectives, Value* results) {
  const size_t row = size_t(shape.first) * shape.population;
  const int count = (shape.end - shape.first) * shape.population;
  Value found[Evaluator::WIDTH * MOST_OBJECTIVES];
  const auto evaluate = [&](int first, int size) {
    evaluator.evaluate(found);
    std::copy_n(found, size * objectives, results + (row + first) * objectives);
  };
  decode_rows(evaluator, keys + row * length, length, count, shape.jobs, evaluate);
}

// keys and sequences: (count, jobs)
EXPORT int decode(const int16_t* keys, int count, int jobs, int* sequences) {
  return guarded([&] {
    const int stride = round_up(jobs, CHUNK);
    Sequences lanes(jobs);
    Buffer<int> padded(Sequences::WIDTH * stride);
    decode_rows(lanes, keys, jobs, count, jobs, [&](size_t first, int size) {
      lanes.read(padded.data());
      for (int lane = 0; lane < size; ++lane)
        std::copy_n(&padded[lane * stride], jobs, sequences + (first + lane) * jobs);
    });
  });
}

// sequences: (count, jobs). A row that is no permutation is marked `wrong`, and becomes 0, 1, ...
EXPORT int check(int* sequences, int count, int jobs, bool* wrong) {
  return guarded([&] {
    Buffer<int> last_seen(jobs + 1, -1);  // The row. All numbers that are no job share an entry.
    int* const seen = last_seen.data();
    for (int row = 0; row < count; ++row, sequences += jobs) {
      for (int i = 0; i < jobs; ++i) seen[lesser<unsigned>(sequences[i], jobs)] = row;
      wrong[row] = OneThread::any(jobs, [=](int job) { return seen[job] != row; });
      if (wrong[row]) std::iota(sequences, sequences + jobs, 0);
    }
  });
}

// Writes the Streams of a generation.
EXPORT int seed_streams(const Shape* shape, const Seed* seed, const unsigned* numbers,
                        int generation, unsigned* streams) {
  const int population = shape->population;
  return shape->for_runs([=](size_t run, Workspace workspace) {
    store_dice(workspace, *seed, numbers[run], generation, population);
    std::copy_n(workspace[OFFSET], population, streams + 2 * run * population);
    std::copy_n(workspace[SALT], population, streams + (2 * run + 1) * population);
  });
}

// results: (runs, population, count). Only words come in a count above 1.
EXPORT int draw(const Shape* shape, const unsigned* streams, int draw, int count, int kind,
                const Operand* argument, const Distribution* distribution, int low, int high,
                int* results) {
  const Drawing drawing{kind, distribution, low, high};
  const int population = shape->population;
  return shape->for_runs([=](size_t run, Workspace workspace) {
    const Streams dice = Streams{streams, population}.of_run(run);
    int* __restrict const own = results + run * population * count;
    if (count == 1) {
      for (int i = 0; i < population; ++i) own[i] = dice(i).word(draw);
    } else {
      for (size_t i = 0; i < size_t(population); ++i)
        for (int k = 0; k < count; ++k) own[i * count + k] = dice(i).word(unsigned(draw) + k);
    }
    if (kind == Drawing::WORD) return;
    Value* const given = workspace.trial_values();
    argument->of_run(run).copy(OneThread{}, population, given);
    for (int i = 0; i < population; ++i)
      own[i] = kind == Drawing::BELOW ? Drawing::below(own[i], given[i])
                                      : drawing.conditioned(own[i], given[i]);
  });
}

// The arguments of kernels/cuda/breed.cu.
struct Breeding {
  const unsigned* streams;
  const Proposals& proposals;
  int exponential, repair, archive;
  const int16_t* pools;
  int* faults;
  int16_t* trials;

  OUTLINE void breed(Brood& brood, const Shape& shape, size_t run, Workspace workspace) const {
    const int rows = shape.population + archive;
    const int16_t* const pool = pools + run * rows * shape.stride;
    int16_t* const own = trials + run * shape.population * shape.stride;
    // The members are read in a random order, which the processor cannot foresee.
    for (int key = 0; key < rows * shape.stride; key += 32) __builtin_prefetch(pool + key);
    const Streams dice = Streams{streams, shape.population}.of_run(run);
    take_proposals(OneThread{}, workspace, proposals, run, dice, rows, shape.jobs, exponential,
                   faults);
    brood.breed(has_weight(2) ? 3 : has_weight(1) ? 2 : 1, workspace, pool, own);
  }

  bool has_weight(int difference) const {
    const Operand weight = proposals.fields[WEIGHT + difference - BASE];
    return weight.bytes || weight.address;
  }
};

// archived and now_archived: (runs), how many members each archive holds before and after.
EXPORT int survive(const Shape* shape, const unsigned* streams, const Operand* gain, int archive,
                   const Operand* archived, int16_t* pools, const int16_t* trials,
                   int* now_archived) {
  const int population = shape->population, parts = shape->stride / KEYS;
  return shape->for_runs([&](size_t run, Workspace workspace) {
    const Streams dice = Streams{streams, population}.of_run(run);
    now_archived[run] =
        select_trials(OneThread{}, workspace, {population, archive, int(archived->of_run(run)[0])},
                      gain->of_run(run), dice, parts,
                      reinterpret_cast<Shorts*>(pools) + run * (population + archive) * parts,
                      reinterpret_cast<const Shorts*>(trials) + run * population * parts);
  });
}

// trials: (runs, population, length). sums: (runs, population).
EXPORT int accept(const Shape* shape, const Operand* values, const Value* trial_points,
                  int objectives, const int16_t* trials, int length, const double* weights,
                  Value* points, int slots, Value* front_points, int16_t* front_keys,
                  int* front_notes, Value* sums) {
  const Front fronts{objectives, slots, shape->population, front_points, front_notes};
  const Aggregation all{fronts, front_keys, shape->jobs, weights, points};
  for (size_t run = shape->first; run < size_t(shape->end); ++run) {
    const size_t first = run * shape->population;
    all[run].accept(OneThread{}, values->of_run(run), trial_points + first * objectives,
                    trials + first * length, length, sums + first);
  }
  return 0;
}
