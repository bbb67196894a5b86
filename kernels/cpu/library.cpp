// The C interface of the fused CPU engine. gpu_de/engines/cpu/native.py reads each EXPORT in this
// folder, and checks every call against it. A call works on the calling thread alone.
#include "../cpu/beam.h"
#include "../cpu/branch.h"
#include "../cpu/chains.h"
#include "../cpu/decoder.h"
#include "../cpu/description.h"
#include "../cpu/evolve.h"
#include "../cpu/forward.h"
#include "../cpu/greedy.h"
#include "../cpu/operators.h"
#include "../cpu/pareto_annealer.h"
#include "../cpu/scoring.h"
#include "../cpu/turn.h"
#include "../cpu/workbench.h"

// The widest vectors that this processor and its operating system support, in bytes.
EXPORT int widest_vector() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    return 64;
  if (__builtin_cpu_supports("avx2")) return 32;
#endif
  return 16;
}

EXPORT int values(const Description* model, const int* sequences, int count, Value* results) {
  return guarded([&] {
    model->evaluator()->evaluate_rows(sequences, count, model->kind.objectives, results);
  });
}

// The next three write results (runs, population, objectives).
EXPORT int sequence_values(const Description* model, const Shape* shape, const int* sequences,
                           Value* results) {
  const size_t row = size_t(shape->first) * shape->population;
  return values(model, sequences + row * model->jobs,
                (shape->end - shape->first) * shape->population,
                results + row * model->kind.objectives);
}

EXPORT int key_values(const Description* model, const Shape* shape, const int16_t* keys,
                      Value* results) {
  const auto work = [&](Evaluator& evaluator) OUTLINE {
    evaluate_keys(evaluator, *shape, keys, shape->jobs, model->kind.objectives, results);
  };
  return guarded([&] { work(*model->evaluator()); });
}

// Breeds and evaluates a few runs at a time, while their trials are in the cache. Meanwhile
// another thread has the turn, until the call that does the last of all `runs`.
EXPORT int try_out(const Description* model, const Shape* shape, Turn* turn, int runs,
                   const unsigned* streams, const Proposals* proposals, int exponential, int repair,
                   int archive, const int16_t* pools, int* faults, int16_t* trials,
                   Value* results) {
  constexpr int FEW = 16;
  const Breeding breeding{streams, *proposals, exponential, repair, archive, pools, faults, trials};
  const auto work = [&](Evaluator& evaluator) OUTLINE {
    Brood brood(shape->population, shape->jobs, shape->stride, repair, exponential);
    for (Shape few = *shape; few.first < shape->end; few.first = few.end) {
      few.end = lesser(few.first + FEW, shape->end);
      few.each_run(
          [&](size_t run, Workspace workspace) { breeding.breed(brood, few, run, workspace); });
      evaluate_keys(evaluator, few, trials, few.stride, model->kind.objectives, results);
    }
  };
  turn->give_up();
  const int failed = guarded([&] { work(*model->evaluator()); });
  if (shape->end == runs) turn->take();
  return failed;
}

EXPORT int evolve(const Description* model, const int* settings, const int* quantiles, int count,
                  const unsigned* numbers, int16_t* pool, int stride, Value* values, int* memory,
                  Value* history, int first_generation, int generations, const double* weights,
                  Value* points, int slots, Value* front_points, int16_t* front_keys,
                  int* front_notes) {
  const auto work = [&](Evaluator& evaluator) OUTLINE {
    const Settings& chosen = *reinterpret_cast<const Settings*>(settings);
    const Front fronts{model->kind.objectives, slots, chosen.population, front_points, front_notes};
    const Aggregation aggregation{fronts, front_keys, stride, weights, points};
    const Runs runs{numbers, pool,        values, memory,     history,
                    count,   model->jobs, stride, aggregation};
    const auto with = [&](auto variant) {
      Evolver<decltype(variant)>(chosen, *reinterpret_cast<const Quantiles*>(quantiles), evaluator,
                                 runs)
          .evolve(first_generation, generations);
    };
    if (chosen.variant == 0) with(De{});
    if (chosen.variant == 1) with(Jade{});
    if (chosen.variant == 2) with(Sade{});
  };
  return guarded([&] { work(*model->evaluator()); });
}

// Each array after `count` has a row for each annealer.
EXPORT int anneal_front(const Description* model, const Seed* seed, const int* exponential,
                        int count, ParetoAnnealer* annealers, int* sequences, int slots,
                        Value* front_points, int16_t* front_rows, int* front_notes, int steps) {
  const auto work = [&](Evaluator& evaluator) OUTLINE {
    const Front fronts{model->kind.objectives, slots, NEIGHBOURS, front_points, front_notes};
    const int jobs = model->jobs;
    for (size_t e = 0; e < size_t(count); ++e) {
      ParetoAnnealing annealing{evaluator,    *seed,
                                exponential,  jobs,
                                annealers[e], sequences + e * jobs,
                                fronts[e],    front_rows + e * slots * jobs};
      for (int step = 0; step < steps; ++step) annealing.step();
      annealers[e] = annealing.annealer;
    }
  };
  return guarded([&] { work(*model->evaluator()); });
}

// In the next two, keys and children are (2 * wanted).
EXPORT int expand(const int* times, const int* totals, int machines, int stride, int end,
                  const int* nodes, const uint8_t* placed, Request* request, long long* keys,
                  int* children, int narrow, int incumbent, const float* guide) {
  const Level level{times, totals, nodes, placed, machines, stride, end};
  const Guide ranking{guide, machines};
  return guarded([&] {
    if (narrow)
      request->serve(level, Expansion<uint16_t>(level, ranking, incumbent), keys, children);
    else
      request->serve(level, Expansion<uint32_t>(level, ranking, incumbent), keys, children);
  });
}

EXPORT int score_children(const int* times, const int* totals, int machines, int stride, int end,
                          const int* nodes, const uint8_t* placed, Request* request,
                          long long* keys, int* children, const int* weights, int bound_weight,
                          const int* prices, const int* credits) {
  const Level level{times, totals, nodes, placed, machines, stride, end};
  const Pricing pricing{weights, bound_weight, prices, credits};
  return guarded([&] { request->serve(level, Scoring(level, pricing), keys, children); });
}

EXPORT int grow(const int* times, int machines, int stride, const int* nodes, const uint8_t* placed,
                const int* children, int count, int* new_nodes, uint8_t* new_placed) {
  for (size_t c = 0; c < size_t(count); ++c) {
    const int end = children[c] % 2, job = children[c] / 2 % stride;
    const size_t parent = children[c] / 2 / stride;
    Node{nodes + parent * 4 * machines, machines}.grow(end, times + end * machines * stride + job,
                                                       stride, new_nodes + c * 4 * machines);
    std::copy_n(placed + parent * stride, stride, new_placed + c * stride);
    new_placed[c * stride + job] = 1;
  }
  return 0;
}

// times: (jobs + 1, machines). `narrow` promises that every bound fits 16 bits.
EXPORT int branch(const int* times, int jobs, int machines, int narrow, int incumbent, int count,
                  Stack* state, int* pending, int* paths, int steps) {
  const Stacks stacks{state, pending, paths, count};
  return guarded([&] {
    if (narrow) return Branching<uint16_t>(times, jobs, machines, incumbent, stacks).visit(steps);
    Branching<uint32_t>(times, jobs, machines, incumbent, stacks).visit(steps);
  });
}

// Extends every `step`-th node from number `first` on. keys: (2 * wanted + columns + 1).
EXPORT int extend(const Kind* kind, int columns, const int* facts, const Value* weights,
                  const int* setups, const float* guide, const int* prices, float bar,
                  const int* nodes, const Value* costs, const uint8_t* placed, int first, int step,
                  int count, int wanted, long long* keys, int* found) {
  return guarded([&] {
    Extension extension({*kind, columns, facts, weights, setups}, {guide, prices}, bar, keys);
    for (size_t node = first; node < size_t(count); node += step) {
      extension.extend(node, nodes + node * (kind->machines + 1), costs[node],
                       placed + node * columns);
      if (extension.size >= 2 * wanted) extension.trim(wanted);
    }
    *found = extension.size;
  });
}

EXPORT int append_jobs(const Kind* kind, int columns, const int* facts, const Value* weights,
                       const int* setups, const int* nodes, const Value* costs,
                       const uint8_t* placed, const int* children, int count, int* new_nodes,
                       Value* new_costs, uint8_t* new_placed) {
  const OpenJobs jobs{*kind, columns, facts, weights, setups};
  const size_t node_words = kind->machines + 1;
  for (size_t c = 0; c < size_t(count); ++c) {
    const size_t parent = children[c] / columns, column = children[c] % columns;
    new_costs[c] =
        jobs.append(nodes + parent * node_words, costs[parent], column, new_nodes + c * node_words);
    std::copy_n(placed + parent * columns, columns, new_placed + c * columns);
    new_placed[c * columns + column] = 1;
  }
  return 0;
}
