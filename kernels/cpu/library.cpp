// The C interface of the fused CPU engine. gpu_de/engines/cpu/native.py reads each EXPORT in this
// folder, and checks every call against it. A call works on the calling thread alone.
#include "../cpu/beam.h"
#include "../cpu/branch.h"
#include "../cpu/decoder.h"
#include "../cpu/evolve.h"
#include "../cpu/forward.h"
#include "../cpu/makespans.h"
#include "../cpu/operators.h"
#include "../cpu/pareto_annealer.h"
#include "../cpu/scoring.h"
#include "../cpu/taillard.h"
#include "../cpu/timer.h"
#include "../cpu/tour.h"
#include "../cpu/turn.h"
#include "../cpu/values.h"
// After the lanes, whose overloads its templates must see.
#include "../common/annealing.h"
#include "../common/decoded_insertion.h"
#include "../common/insertion.h"

// What gpu_de/engines/cpu/description.py says of a model.
struct Description {
  const int* words;
  const uint8_t* cells;
  Kind kind;
  int jobs, cell_bytes, setups_by_job, narrow, longest_job;

  Model model() const { return {kind, jobs, words}; }
  Rows rows() const { return {cells, cell_bytes}; }

  template <class Use>
  void with_evaluator(Use use) const {
    if (kind.classic) return use(MakespanEvaluator(words, jobs, kind.machines, narrow));
    if (!kind.appends) return use(DecodingEvaluator(model()));
    if (kind.tour && setups_by_job) return use(TourEvaluator(model()));
    if (narrow) return use(GeneralEvaluator<uint16_t>(model(), rows()));
    use(GeneralEvaluator<int>(model(), rows()));
  }
};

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
  const auto work = [&](Evaluator&& evaluator) OUTLINE {
    const size_t objectives = model->kind.objectives;
    Value found[Evaluator::WIDTH * MOST_OBJECTIVES];
    for (int first = 0; first < count; first += Evaluator::WIDTH) {
      const int size = lesser(Evaluator::WIDTH, count - first);
      for (int lane = 0; lane < size; ++lane)
        evaluator.assign(lane, sequences + size_t(first + lane) * model->jobs);
      evaluator.evaluate(found);
      std::copy_n(found, size * objectives, results + first * objectives);
    }
  };
  return guarded([&] { model->with_evaluator(work); });
}

// The next three write results (runs, population, objectives).
EXPORT int sequence_values(const Description* model, const Shape* shape, const int* sequences,
                           Value* results) {
  const size_t row = size_t(shape->first) * shape->population;
  return values(model, sequences + row * model->jobs,
                (shape->end - shape->first) * shape->population,
                results + row * model->kind.objectives);
}

EXPORT int key_values(const Description* model, const Shape* shape, const int* network,
                      const int16_t* keys, Value* results) {
  const auto work = [&](Evaluator&& evaluator) OUTLINE {
    evaluate_keys(evaluator, {network}, *shape, keys, shape->jobs, model->kind.objectives, results);
  };
  return guarded([&] { model->with_evaluator(work); });
}

// Breeds and evaluates a few runs at a time, while their trials are in the cache. Meanwhile
// another thread has the turn, until the call that does the last of all `runs`.
EXPORT int try_out(const Description* model, const Shape* shape, Turn* turn, int runs,
                   const int* network, const unsigned* streams, const Proposals* proposals,
                   int exponential, int repair, int archive, const int16_t* pools, int* faults,
                   int16_t* trials, Value* results) {
  constexpr int FEW = 16;
  const Breeding breeding{streams, *proposals, exponential, repair, archive, pools, faults, trials};
  const auto work = [&](Evaluator&& evaluator) OUTLINE {
    for (Shape few = *shape; few.first < shape->end; few.first = few.end) {
      few.end = lesser(few.first + FEW, shape->end);
      few.each_run([&](size_t run, Workspace workspace) { breeding.breed(few, run, workspace); });
      evaluate_keys(evaluator, {network}, few, trials, few.stride, model->kind.objectives, results);
    }
  };
  turn->give_up();
  const int failed = guarded([&] { model->with_evaluator(work); });
  if (shape->end == runs) turn->take();
  return failed;
}

EXPORT int evolve(const Description* model, const int* settings, const int* quantiles,
                  const int* network, int count, const unsigned* numbers, int16_t* pool, int stride,
                  Value* values, int* memory, Value* history, int first_generation, int generations,
                  const double* weights, Value* points, int slots, Value* front_points,
                  int16_t* front_keys, int* front_notes) {
  const auto work = [&](Evaluator&& evaluator) OUTLINE {
    const Settings& chosen = *reinterpret_cast<const Settings*>(settings);
    const Front fronts{model->kind.objectives, slots, chosen.population, front_points, front_notes};
    const Aggregation aggregation{fronts, front_keys, stride, weights, points};
    const Runs runs{numbers, pool,        values, memory,     history,
                    count,   model->jobs, stride, aggregation};
    const auto with = [&](auto variant) {
      Evolver<decltype(variant)>(chosen, *reinterpret_cast<const Quantiles*>(quantiles), {network},
                                 evaluator, runs)
          .evolve(first_generation, generations);
    };
    if (chosen.variant == 0) with(De{});
    if (chosen.variant == 1) with(Jade{});
    if (chosen.variant == 2) with(Sade{});
  };
  return guarded([&] { model->with_evaluator(work); });
}

// The steps that one call takes on one greedy state.
struct Stretch {
  const Description& model;
  Seed seed;
  const int* exponential;
  GreedyState state;
  int* sequences;
  Value *history, *history_end;
  Timer timer;

  // Goes on while its sequences' values are below `ceiling`.
  template <class Insertion>
  void take(Insertion&& insertion, Value ceiling = NO_VALUE) {
    Progress& progress = state.progress;
    IteratedGreedy<Insertion, Timer> search{state.rules, progress, state.scan,  timer,
                                            insertion,   seed,     exponential, model.jobs};
    insertion.rebuild(progress.placed);
    while (has_work() && !search.over() && is_below(ceiling)) {
      if (search.step() && history != history_end) *history++ = progress.best;
      state.owed -= !search.paused();
      timer.charge(progress.placed * model.kind.machines);
    }
    if (search.over()) state.owed = 0;
  }

  bool has_work() const { return state.owed && !timer.is_up(); }

  bool is_below(Value ceiling) const {
    const Progress& progress = state.progress;
    return progress.working < ceiling &&
           (progress.current < ceiling || progress.current == NO_VALUE);
  }

  void take_classic() {
    const int jobs = model.jobs, machines = model.kind.machines;
    // No insertion lengthens a schedule by more than the job's own total time.
    const Value narrow = 0x10000 - model.longest_job;
    if (is_below(narrow))
      take(TaillardInsertion<uint16_t>(model.words, jobs, machines, sequences), narrow);
    if (has_work()) take(TaillardInsertion<uint32_t>(model.words, jobs, machines, sequences));
  }

  void take_decoded() {
    Buffer<int> room(CpuDecoder::room_for(model.jobs));
    take(DecodedInsertion<DecoderLanes>({model.model(), room.data()}, sequences));
  }

  template <class T>
  void take_general() {
    const Layout layout{model.jobs, model.kind.machines};
    Buffer<T> slots, cells(layout.cells());
    Buffer<typename Pack<T>::Sum> sums(layout.sums());
    Buffer<int> links(layout.links());
    const Pack<T> lanes(model.rows(), layout.machines, layout.stride(), slots);
    take(Insertion<Pack<T>>(model.model(), lanes, sequences, cells.data(), sums.data(),
                            links.data()));
  }
};

// history: (count, recorded), the best value after each iteration that this call ends.
// Each state has `seconds`.
EXPORT int iterate(const Description* models, const int* instances, const Seed* seed,
                   const int* exponential, int count, GreedyState* states, int* sequences,
                   int steps, double seconds, Value* history, int recorded) {
  return guarded([&] {
    for (size_t t = 0; t < size_t(count); ++t) {
      const Description& model = models[instances[t]];
      Stretch stretch{model,
                      *seed,
                      exponential,
                      states[t],
                      sequences + t * 3 * model.jobs,
                      history + t * recorded,
                      history + (t + 1) * recorded,
                      Timer(seconds)};
      stretch.state.owed += steps;
      if (model.kind.classic)
        stretch.take_classic();
      else if (!model.kind.appends)
        stretch.take_decoded();
      else if (model.narrow)
        stretch.take_general<uint16_t>();
      else
        stretch.take_general<int>();
      states[t] = stretch.state;
    }
  });
}

// orders: (count, 2, stages, jobs)
EXPORT int anneal(const Description* model, const Seed* seed, const int* exponential,
                  const Value* weights, int count, Chain* chains, int* orders, int steps) {
  return guarded([&] {
    const size_t jobs = model->jobs, stages = model->kind.machines;
    Buffer<int> room(Annealing<DecoderLanes>::room_for(jobs, stages));
    for (size_t c = 0; c < size_t(count); ++c) {
      Annealing<DecoderLanes> annealing(model->model(), *seed, exponential, weights, chains[c],
                                        orders + c * 2 * stages * jobs, room.data());
      for (int step = 0; step < steps; ++step) annealing.step();
      chains[c] = annealing.chain;
    }
  });
}

// Each array after `count` has a row for each annealer.
EXPORT int anneal_front(const Description* model, const Seed* seed, const int* exponential,
                        int count, ParetoAnnealer* annealers, int* sequences, int slots,
                        Value* front_points, int16_t* front_rows, int* front_notes, int steps) {
  const auto work = [&](Evaluator&& evaluator) OUTLINE {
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
  return guarded([&] { model->with_evaluator(work); });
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
