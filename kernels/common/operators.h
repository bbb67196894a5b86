// Single steps of a generation, for algorithms whose own rules are in Python. Each is for one run.
// gpu_de/engines/operators.py calls them. A `Team` is as in variants.h.
#pragma once

#include "../common/workspace.h"

// What Python has worked out for each individual, where it lies: a number, or an array of 32 or 64
// bits that broadcasts to (runs, population). gpu_de/engines/operands.py is the other side.
struct Operand {
  long long address;                // Or the number itself.
  long long bytes;                  // Of an element, or 0 for a number.
  long long run_step, member_step;  // In bytes.

  INLINE Operand of_run(long long run) const {
    return {address + run * run_step, bytes, 0, member_step};
  }
  INLINE Value operator[](int i) const {
    const long long place = address + i * member_step;
    if (bytes == 4) return *reinterpret_cast<const int*>(place);
    return bytes ? *reinterpret_cast<const Value*>(place) : address;
  }

  // The usual layouts have loops of their own, which a CPU does in vectors.
  template <class Team, class T>
  INLINE void copy(Team team, int count, T* __restrict row) const {
    const Operand own = *this;
    const T first = own[0];
    const int* const ints = reinterpret_cast<const int*>(address);
    if (!member_step) return team.each(count, [=](int i) { row[i] = first; });
    if (bytes == 4 && member_step == 4) return team.each(count, [=](int i) { row[i] = ints[i]; });
    team.each(count, [=](int i) { row[i] = own[i]; });
  }
};

// The dice of a generation: (runs, 2, population), all offsets of a run and then its salts.
struct Streams {
  const unsigned* words;
  int population;

  INLINE Streams of_run(long long run) const { return {words + run * 2 * population, population}; }
  INLINE Dice<int> operator()(int i) const { return {words[i], words[population + i]}; }
};

// What gpu_de/engines/dice.py makes of a random word.
struct Drawing {
  enum Kind { WORD, BELOW, CONDITIONED };
  int kind;
  const Distribution* distribution;
  int low, high;

  static INLINE int below(unsigned word, Value bound) { return 1ull * word * bound >> 32; }

  // A quantile that puts `centre` between `low` and `high`.
  INLINE int conditioned(unsigned word, Value centre) const {
    const int first = distribution->count_below(low - centre);
    const int end = distribution->count_below(high + 1 - centre);
    return distribution->quantiles[lesser(first + below(word, end - first), QUANTILES - 1)];
  }
};

// A Proposal of gpu_de/primitives/population.py: the fields from BASE to RATE.
struct Proposals {
  Operand fields[RATE + 1 - BASE];
};

// As in gpu_de/engines/python_variant.py.
enum Fault { STRAY_MEMBER, HEAVY_WEIGHT, FAULTS };

// Fills the workspace. `faults` gets a 1 for each kind of Fault that it meets.
template <class Team>
INLINE void take_proposals(Team team, Workspace workspace, const Proposals& proposals,
                           long long run, Streams dice, int pool_rows, int jobs, bool exponential,
                           int* faults) {
  const int population = dice.population;
  UNROLL
  for (int field = BASE; field <= RATE; ++field) {
    int* const row = workspace[field];
    proposals.fields[field - BASE].of_run(run).copy(team, population, row);
    const auto strays = [=](int i) { return as_unsigned(row[i]) >= as_unsigned(pool_rows); };
    const auto heavy = [=](int i) { return (row[i] < -2 * ONE) | (row[i] > 2 * ONE); };
    if (field < WEIGHT && team.any(population, strays)) {
      faults[STRAY_MEMBER] = 1;
      team.each(population, [=](int i) { row[i] = 0; });
    }
    if (field >= WEIGHT && field < RATE && team.any(population, heavy)) faults[HEAVY_WEIGHT] = 1;
  }
  const auto fill = [&](int field, auto value_of) {
    int* const row = workspace[field];
    team.each(population, [=](int i) { row[i] = value_of(i); });
  };
  fill(RATE, [=](int i) { return lesser(workspace[RATE][i] & 0xFFFF, ONE); });
  fill(OFFSET, [=](int i) { return dice(i).offset; });
  fill(SALT, [=](int i) { return dice(i).salt; });
  fill(START, [=](int i) { return dice(i).below(DRAW_START, jobs); });
  fill(LENGTH, [](int) { return 1; });
  if (exponential) team.each(population, [&](int i) { make_exponential(workspace, jobs, i); });
}

// Archives the targets whose `gain` is above 0, and replaces those whose gain is not below. A row
// of the pool is `parts` long. Returns how many members the archive then holds.
template <class Team, class Part>
INLINE int select_trials(Team team, const Workspace& workspace, Archive archive, Operand gain,
                         Streams dice, int parts, Part* pool, const Part* trials) {
  int& counter = workspace[NOTE][0];
  team.each(1, [&](int) { counter = 0; });
  const auto wins = [&](int i) { return gain[i] > 0; };
  const int successes = archive.admit(team, workspace, counter, wins, dice);
  const auto accepted = [&](int i) { return gain[i] >= 0; };
  team.each_part(archive.first_row, parts, accepted, [&](int i, int part) {
    const int destination = workspace[DESTINATION][i];
    if (destination >= 0) pool[destination * parts + part] = pool[i * parts + part];
    pool[i * parts + part] = trials[i * parts + part];
  });
  return lesser(archive.filled + successes, archive.size);
}
