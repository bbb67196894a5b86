// The rules of de, jade and sade, for both fused engines. Their Python forms, which say more about
// the methods, are in gpu_de/algorithms/.
//
// `propose` is written for one individual. `learn` is written for a team, which is one thread on
// the CPU and a block on the GPU: `team.each(count, f)` calls f(0) ... f(count - 1) in any order
// and then waits for all. `team.any` does the same, and says whether any call returned true.
// `team.each_part(count, parts, chosen, f)` calls f(item, part) for each part of each chosen item.
// `team.add` is an atomic addition that returns the old value. `team.add_all(sum, count, f)` adds
// all f(item) to the sum, which is complete when the team has next waited.
#pragma once

#include "../common/workspace.h"

enum Mutation { RAND_1, BEST_1, RAND_TO_BEST_1, BEST_2, RAND_2 };

// The same fields as Settings in gpu_de/engines/fused.py.
struct Settings {
  Seed seed;
  int variant, population, archive, memory_words, repair, elite, differences;
  int mutation, exponential, weight, rate, learning_rate, learning_period, epsilon;
};

// One run, as the rules see it.
struct Run : Workspace {
  const Settings& settings;
  const Quantiles& quantiles;
  unsigned number;
  Value* values;  // (population)
  int* memory;    // (memory_words), the variant's own
};

// The donor is base + sum of weight[k] * (plus[k] - minus[k]).
template <class Int>
struct Proposal {
  Int base, plus[3], minus[3], weight[3], rate, note;

  INLINE void difference(int k, Int its_weight, Int its_plus, Int its_minus) {
    weight[k] = its_weight;
    plus[k] = its_plus;
    minus[k] = its_minus;
  }
};

struct De {
  static constexpr int MAX_DIFFERENCES = 2;
  static constexpr bool ARCHIVES = false, HAS_ONE_WEIGHT = true;

  template <class Team>
  static INLINE void begin(Team, const Run&) {}

  template <class Int>
  static INLINE Proposal<Int> propose(const Run& run, Int i, const Dice<Int>& dice) {
    const Settings& settings = run.settings;
    const Int weight = Int{} + settings.weight, best = Int{} + run[RANKING][0];
    Proposal<Int> proposal{};
    proposal.rate += settings.rate;
#ifdef MUTATION  // A GPU compiles for one strategy.
    constexpr int mutation = MUTATION;
#else
    const int mutation = settings.mutation;
#endif
    Int r[5];
    if (mutation == RAND_1) {
      dice.template others<3>(i, settings.population, 0, r);
      proposal.base = r[0];
      proposal.difference(0, weight, r[1], r[2]);
    } else if (mutation == RAND_2) {
      dice.template others<5>(i, settings.population, 0, r);
      proposal.base = r[0];
      proposal.difference(0, weight, r[1], r[2]);
      proposal.difference(1, weight, r[3], r[4]);
    } else if (mutation == BEST_2) {
      dice.template others<4>(i, settings.population, 0, r);
      proposal.base = best;
      proposal.difference(0, weight, r[0], r[1]);
      proposal.difference(1, weight, r[2], r[3]);
    } else {
      dice.template others<2>(i, settings.population, 0, r);
      proposal.base = mutation == BEST_1 ? best : i;
      proposal.difference(0, weight, r[0], r[1]);
      proposal.difference(1, weight, best, proposal.base);
    }
    return proposal;
  }

  template <class Team>
  static INLINE void learn(Team, const Run&, int) {}
};

struct Jade {
  static constexpr int MAX_DIFFERENCES = 2;
  static constexpr bool ARCHIVES = true, HAS_ONE_WEIGHT = true;

  struct Memory {
    int weight, rate;    // muF and muCR
    int first_quantile;  // of the Cauchy table that gives a positive F
    int archived;
    // Of this generation's successes. The squares of their weights take two words.
    struct Sums {
      int count, rates, weights, high_squares, low_squares;
    } successes;
  };
  static INLINE Memory& memory_of(const Run& run) { return *reinterpret_cast<Memory*>(run.memory); }

  static INLINE void set_means(const Run& run, int weight, int rate) {
    Memory& memory = memory_of(run);
    memory.weight = weight;
    memory.rate = rate;
    memory.first_quantile = run.quantiles.cauchy.count_below(1 - weight);
  }

  template <class Team>
  static INLINE void begin(Team team, const Run& run) {
    team.each(1, [&](int) { set_means(run, run.settings.weight, run.settings.rate); });
  }

  template <class Int>
  static INLINE Proposal<Int> propose(const Run& run, Int i, const Dice<Int>& dice) {
    const Memory& memory = memory_of(run);
    const Int one = Int{} + ONE,
              quantile = dice.below(DRAW_WEIGHT, QUANTILES - memory.first_quantile);
    const Int weight =
        memory.weight + lookup(run.quantiles.cauchy.quantiles + memory.first_quantile, quantile);
    const Int rate =
        memory.rate + lookup(run.quantiles.normal.quantiles, dice.below(DRAW_RATE, QUANTILES));
    const Int pbest = lookup(run[RANKING], dice.below(DRAW_CHOICE, run.settings.elite));
    Int r[2];
    dice.template others<2>(i, run.settings.population, memory.archived, r);

    Proposal<Int> proposal{i};
    proposal.difference(0, lesser(weight, one), pbest, i);
    proposal.difference(1, lesser(weight, one), r[0], r[1]);
    proposal.rate = lesser(greater(rate, Int{}), one);
    return proposal;
  }

  template <class Team>
  static INLINE void learn(Team team, const Run& run, int) {
    const Settings& settings = run.settings;
    Memory& memory = memory_of(run);
    const int* const winners = run[WINNERS];
    const Archive archive{settings.population, settings.archive, memory.archived};
    const Value *trial = run.trial_values(), *target = run.values;
    const auto wins = [=](int i) { return trial[i] < target[i]; };
    const auto dice_of = [&](int i) { return run.dice(i); };
    const int successes = archive.admit(team, run, memory.successes.count, wins, dice_of);
    if (!successes) return;

    Memory::Sums& sums = memory.successes;
    team.each(successes, [&](int w) {
      const int weight = run[WEIGHT][winners[w]];
      team.add(sums.rates, run[RATE][winners[w]]);
      team.add(sums.weights, weight);
      team.add(sums.high_squares, weight * weight / ONE);
      team.add(sums.low_squares, weight * weight % ONE);
    });
    team.each(1, [&](int) {
      const unsigned long long squares = 1ull * sums.high_squares * ONE + sums.low_squares;
      const auto toward = [&](int mean, int sample) {
        return mean + ((settings.learning_rate * (sample - mean) + ONE / 2) >> FRACTION_BITS);
      };
      set_means(run, toward(memory.weight, squares / sums.weights),
                toward(memory.rate, sums.rates / successes));
      memory.archived = lesser(memory.archived + successes, settings.archive);
      sums = {};
    });
  }
};

struct Sade {
  static constexpr int MAX_DIFFERENCES = 3;
  static constexpr bool ARCHIVES = false, HAS_ONE_WEIGHT = false;
  static constexpr int STRATEGIES = 4, RATE_BITS = 5, FAILURE = (ONE >> RATE_BITS) + 1;
  enum Side { BELOW_MEDIAN, OTHER_SUCCESS };

  struct Strategy {
    int odds, median;               // The median is a bin of `tally`.
    int first_quantile, quantiles;  // of the normal table that give a CR in [0, 1]
    int trials;                     // in the window
    int sides[2];                   // Those that succeeded, counted by Side.
    int tally[FAILURE];             // The same successes, counted by CR.
  };
  static INLINE Strategy* strategies(const Run& run) {
    return reinterpret_cast<Strategy*>(run.memory);
  }
  // (learning period, population), a ring of bin * STRATEGIES + strategy
  static INLINE int* window(const Run& run) {
    return reinterpret_cast<int*>(strategies(run) + STRATEGIES);
  }

  static INLINE void set_median(const Run& run, Strategy& strategy, int median) {
    strategy.median = median;
    strategy.first_quantile = run.quantiles.normal.count_below(-(median << RATE_BITS));
    strategy.quantiles =
        run.quantiles.normal.count_below(ONE + 1 - (median << RATE_BITS)) - strategy.first_quantile;
  }

  template <class Team>
  static INLINE void begin(Team team, const Run& run) {
    team.each(STRATEGIES, [&](int k) {
      strategies(run)[k].odds = 1;
      set_median(run, strategies(run)[k], run.settings.rate >> RATE_BITS);
    });
  }

  template <class Int>
  static INLINE Proposal<Int> propose(const Run& run, Int i, const Dice<Int>& dice) {
    const Strategy* s = strategies(run);
    const int edge_0 = s[0].odds, edge_1 = edge_0 + s[1].odds, edge_2 = edge_1 + s[2].odds;
    const Int ticket = dice.below(DRAW_CHOICE, edge_2 + s[3].odds), zero{};
    // The strategies are rand/1, rand/2, rand-to-best/2 and current-to-rand/1, in this order.
    const auto is_first = ticket < edge_0, is_rand = ticket < edge_1, is_last = ticket >= edge_2;
    const auto is_second = is_rand & (ticket >= edge_0),
               is_third = (ticket >= edge_1) & (ticket < edge_2);
    const auto by_strategy = [&](int a, int b, int c, int d) -> Int {
      return is_rand ? (is_first ? zero + a : zero + b) : (is_last ? zero + d : zero + c);
    };
    const auto own = [&](int Strategy::* field) {
      return by_strategy(s[0].*field, s[1].*field, s[2].*field, s[3].*field);
    };

    const int* normal = run.quantiles.normal.quantiles;
    const Int weight = run.settings.weight + 3 * lookup(normal, dice.below(DRAW_WEIGHT, QUANTILES));
    const Int pull = dice.below(DRAW_PULL, ONE + 1);
    const Int quantile =
        own(&Strategy::first_quantile) + dice.below(DRAW_RATE, own(&Strategy::quantiles));
    const Int steps = (lookup(normal, quantile) + (1 << (RATE_BITS - 1))) >> RATE_BITS;
    Int r[5];
    dice.template others<5>(i, run.settings.population, 0, r);

    // A strategy that lacks a difference takes that of a member with itself.
    Proposal<Int> proposal{is_rand ? r[0] : i};
    const Int goal = is_last ? r[0] : zero + run[RANKING][0];
    proposal.difference(0, is_last ? pull : weight, is_rand ? i : goal, i);
    proposal.difference(1, weight, is_third ? r[0] : r[1], is_third ? r[1] : r[2]);
    proposal.difference(2, weight, is_third ? r[2] : r[3], is_second ? r[4] : r[3]);
    proposal.rate = (own(&Strategy::median) + steps) << RATE_BITS;
    proposal.note = by_strategy(0, 1, 2, 3);
    return proposal;
  }

  template <class Team>
  static INLINE void learn(Team team, const Run& run, int generation) {
    const int population = run.settings.population, period = run.settings.learning_period;
    Strategy* const all = strategies(run);
    int* const oldest = window(run) + generation % period * population;
    const int *note = run[NOTE], *rate = run[RATE];
    const Value *trial = run.trial_values(), *target = run.values;
    const int is_full = generation > period;
    const auto count = [&](int i, int change) {
      Strategy& strategy = all[as_unsigned(oldest[i]) % STRATEGIES];
      const int bin = as_unsigned(oldest[i]) / STRATEGIES;
      team.add(strategy.tally[bin], change);
      team.add(strategy.sides[bin >= strategy.median], change);
    };
    NO_UNROLL
    for (int k = 0; k < STRATEGIES; ++k)
      team.add_all(all[k].trials, population, [=](int i) {
        return (note[i] == k) - (is_full & (as_unsigned(oldest[i]) % STRATEGIES == as_unsigned(k)));
      });
    const auto succeeded = [=](int i) { return oldest[i] < FAILURE * STRATEGIES; };
    if (is_full) team.each_part(population, 1, succeeded, [&](int i, int) { count(i, -1); });
    const auto noted_and_succeeded = [=](int i) {
      const int bin = greater(rate[i] >> RATE_BITS, (trial[i] > target[i]) * FAILURE);
      oldest[i] = bin * STRATEGIES + note[i];
      return bin < FAILURE;
    };
    team.each_part(population, 1, noted_and_succeeded, [&](int i, int) { count(i, +1); });
    if (generation < period) return;

    team.each(STRATEGIES, [&](int k) {
      Strategy& strategy = all[k];
      int below = strategy.sides[BELOW_MEDIAN], median = strategy.median;
      const int successes = below + strategy.sides[OTHER_SUCCESS];
      const unsigned trials = greater(strategy.trials, 1);
      strategy.odds = 1ull * successes * ONE / trials + run.settings.epsilon;
      if (!successes) return;
      // The median moves little in a generation, so walk from where it was.
      const int rank = (successes - 1) / 2;
      while (below > rank) below -= strategy.tally[--median];
      while (below + strategy.tally[median] <= rank) below += strategy.tally[median++];
      strategy.sides[BELOW_MEDIAN] = below;
      strategy.sides[OTHER_SUCCESS] = successes - below;
      if (median != strategy.median) set_median(run, strategy, median);
    });
  }
};

// Fills the workspace for individual i, or for the lanes from i on. `put(field, value)` stores.
template <class Variant, class Int, class Put>
INLINE void propose(const Run& run, int jobs, Int i, const Dice<Int>& dice, Put put) {
  const Proposal<Int> proposal = Variant::propose(run, i, dice);
  put(BASE, proposal.base);
  UNROLL
  for (int k = 0; k < Variant::MAX_DIFFERENCES; ++k) {
    put(PLUS + k, proposal.plus[k]);
    put(MINUS + k, proposal.minus[k]);
    put(WEIGHT + k, proposal.weight[k]);
  }
  put(RATE, proposal.rate);
  put(NOTE, proposal.note);
  put(START, dice.below(DRAW_START, jobs));
  put(LENGTH, Int{} + 1);
}
