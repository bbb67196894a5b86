// Generations of differential evolution on one thread.
//
// Mutation and crossover take a lane per key, because there a member is just a pointer to its row.
// Proposals, LOV and values take a lane per individual. A few runs advance in step and pool
// their trials, so that a population of 50 leaves few lanes idle.
#pragma once

#include "../cpu/breed.h"
#include "../cpu/evaluator.h"
#include "../cpu/team.h"
// After the lanes, whose overloads its templates must see.
#include "../common/aggregation.h"
#include "../common/variants.h"

// The arrays of some runs on one instance. Rows of keys are `stride` long, and 0 after the jobs.
struct Runs {
  const unsigned* numbers;  // (count)
  int16_t* pool;            // (count, population + archive, stride)
  Value* values;            // (count, population)
  int* memory;              // (count, memory_words)
  Value* history;           // (count, generations), the best value after each
  int count, jobs, stride;
  Aggregation aggregation;  // With one objective, it has no arrays.

  int objectives() const { return aggregation.front.objectives; }
  OUTLINE Value accept(size_t index, const Run& run, const Value* points,
                       const int16_t* trials) const {
    return aggregation[index].accept(OneThread{}, run.values, points, trials, stride,
                                     run.trial_values());
  }
};

template <class Variant>
class Evolver {
 public:
  Evolver(const Settings& settings, const Quantiles& quantiles, Evaluator& evaluator,
          const Runs& runs)
      : settings(settings),
        quantiles(quantiles),
        evaluator(evaluator),
        runs(runs),
        width(round_up(settings.population, LANES<int>)),
        group(group_size()),
        workspaces(group * FIELDS * width),
        trial_values(round_up(group * settings.population, Evaluator::WIDTH) * runs.objectives()),
        trials(trial_values.size() / runs.objectives() * runs.stride),
        brood(settings.population, runs.jobs, runs.stride, settings.repair, settings.exponential) {}

  void evolve(int first_generation, int generations) {
    const int population = settings.population, objectives = runs.objectives();
    for (int first = 0; first < runs.count; first += group) {
      const int size = lesser(group, runs.count - first);
      for (int g = 0; g < size; ++g) {
        if (first_generation == 0) Variant::begin(OneThread{}, run(first, g));
        rank(run(first, g));
      }
      for (int step = 0; step < generations; ++step) {
        // A run ends its generation as soon as its trials have values, while they are in the cache.
        for (int g = 0, evaluated = 0, ended = 0; g < size; ++g) {
          make_trials(first, g, first_generation + step);
          const int made = (g + 1) * population, least = g + 1 < size ? Evaluator::WIDTH : 1;
          for (; made - evaluated >= least; evaluated += Evaluator::WIDTH) {
            evaluator.decode(&trials[size_t(evaluated) * runs.stride], runs.stride);
            evaluator.evaluate(&trial_values[evaluated * objectives]);
          }
          for (; ended <= g && (ended + 1) * population <= evaluated; ++ended)
            runs.history[size_t(first + ended) * generations + step] =
                end_generation(first, ended, first_generation + step);
        }
      }
    }
  }

 private:
  const Settings& settings;
  const Quantiles& quantiles;
  Evaluator& evaluator;
  const Runs runs;
  const int width, group;
  Buffer<int> workspaces;
  Buffer<Value> trial_values;  // (group * population, objectives)
  Buffer<int16_t> trials;      // (group * population, stride)
  Brood brood;

  // The fewest runs that leave the fewest lanes idle, as long as their keys stay in the L2 cache.
  int group_size() const {
    const size_t bytes = size_t{2} * (2 * settings.population + settings.archive) * runs.stride;
    const auto lanes = [&](int size) {
      return Value{round_up(size * settings.population, Evaluator::WIDTH)};
    };
    const auto in_all = [&](int size) {
      return runs.count / size * lanes(size) + lanes(runs.count % size);
    };
    int best = 1;
    for (int size = 2; size <= lesser(runs.count, Evaluator::WIDTH) && size * bytes <= 1 << 19;
         ++size)
      if (in_all(size) < in_all(best)) best = size;
    return best;
  }

  // Returns the run's best value.
  OUTLINE Value end_generation(int first, int g, int generation) {
    const Run current = run(first, g);
    const int population = settings.population, objectives = runs.objectives();
    const Value* const found = &trial_values[g * population * objectives];
    Value best = 0;
    if (objectives > 1)
      best = runs.accept(first + g, current, found, trials_of(g));
    else
      std::copy_n(found, population, current.trial_values());
    if (generation > 0) Variant::learn(OneThread{}, current, generation);
    if (select(current, Variant::ARCHIVES && generation > 0, pool(first + g), trials_of(g)))
      rank(current);
    return objectives > 1 ? best : current.values[current[RANKING][0]];
  }

  Run run(int first, int g) {
    const size_t index = first + g;
    return {{&workspaces[g * FIELDS * width], width},
            settings,
            quantiles,
            runs.numbers[index],
            runs.values + index * settings.population,
            runs.memory + index * settings.memory_words};
  }
  int16_t* pool(size_t index) const {
    return runs.pool + index * (settings.population + settings.archive) * runs.stride;
  }
  int16_t* trials_of(size_t g) { return &trials[g * settings.population * runs.stride]; }

  OUTLINE void make_trials(int first, int g, int generation) {
    const Run run = this->run(first, g);
    const int16_t* const pool = this->pool(first + g);
    int16_t* const trials = trials_of(g);
    const int population = settings.population;
    store_dice(run, settings.seed, run.number, generation, population);
    if (generation == 0) return scatter(run, trials);
    for (int i = 0; i < population; i += LANES<int>)
      propose<Variant>(run, runs.jobs, lane_numbers<int>() + i,
                       {as_unsigned(load(run[OFFSET] + i)), as_unsigned(load(run[SALT] + i))},
                       [&](int field, Ints value) { store(run[field] + i, value); });
    if (settings.exponential)
      for (int i = 0; i < settings.population; ++i) make_exponential(run, runs.jobs, i);
    brood.breed(settings.differences, run, pool, trials);
  }

  void scatter(const Run run, int16_t* trials) const {
    for (int i = 0; i < settings.population; ++i) {
      KeyDice dice(run.dice(i));
      for (int first = 0; first < runs.jobs; first += KEYS, dice.advance())
        store(trials + first, dice.keys());
      std::fill(trials + runs.jobs, trials + runs.stride, 0);
      trials += runs.stride;
    }
  }

  // Returns whether the ranking may have changed, which in most generations it has not.
  INLINE bool select(const Run& run, bool archiving, int16_t* pool, const int16_t* trials) const {
    const int jobs = runs.jobs, population = settings.population;
    const Value* const trial = run.trial_values();
    const size_t stride = runs.stride;
    const Value* const values = run.values;
    const auto accepted = [=](int i) { return trial[i] <= values[i]; };
    const auto copy = [&](const int16_t* from, int16_t* to) {
      for (int first = 0; first < jobs; first += KEYS) store(to + first, load(from + first));
    };
    const Value elite = run.values[run[RANKING][settings.elite - 1]];
    bool changed = false;
    OneThread::each_part(population, 1, accepted, [&](int i, int) {
      changed |= (trial[i] < run.values[i]) & (trial[i] <= elite);
      if (archiving && run[DESTINATION][i] >= 0)
        copy(pool + i * stride, pool + run[DESTINATION][i] * stride);
      copy(trials + i * stride, pool + i * stride);
      run.values[i] = trial[i];
    });
    return changed;
  }

  // An insertion sort that keeps only the elite.
  void rank(const Run& run) const {
    const int elite = settings.elite, population = settings.population;
    const Value* const values = run.values;
    int* const ranking = run[RANKING];
    Value worst = NO_VALUE;
    for (int i = 0; i < population; ++i) {
      if (i >= elite && values[i] >= worst) continue;
      int place = lesser(i, elite - 1);
      for (; place > 0 && values[ranking[place - 1]] > values[i]; --place)
        ranking[place] = ranking[place - 1];
      ranking[place] = i;
      worst = values[ranking[lesser(i, elite - 1)]];
    }
  }
};
