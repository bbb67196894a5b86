// The three variants as one would first write them: doubles, std::sort, one individual at a time.
// A baseline for speed and an independent check of quality. It is no part of the package.
//
// Usage: scalar_de de|jade|sade RUNS GENERATIONS < the input of problem.h
// Prints: evaluations, seconds, mean best value.
#include <algorithm>
#include <array>
#include <chrono>
#include <deque>
#include <iostream>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "problem.h"

using Keys = std::vector<double>;
constexpr int POPULATION = 50;

std::vector<int> sequence, front;
std::mt19937_64 generator;

double uniform() { return (generator() >> 11) * 0x1p-53; }
int below(int bound) { return int(uniform() * bound); }

int evaluate(const Keys& keys) {
  std::iota(sequence.begin(), sequence.end(), 0);
  std::sort(sequence.begin(), sequence.end(),
            [&](int a, int b) { return keys[a] > keys[b] || (keys[a] == keys[b] && a < b); });
  return value_of(sequence, front);
}

std::array<int, 5> others(int target, int count) {
  std::array<int, 5> r{};
  for (int k = 0; k < count; ++k) {
    do r[k] = below(POPULATION);
    while (r[k] == target || std::find(r.begin(), r.begin() + k, r[k]) != r.begin() + k);
  }
  return r;
}

struct Run {
  std::vector<Keys> x{POPULATION, Keys(jobs)}, trials = x;
  std::array<int, POPULATION> cost, trial_cost;

  Run() {
    for (int i = 0; i < POPULATION; ++i) {
      for (double& key : x[i]) key = 2 * uniform() - 1;
      cost[i] = evaluate(x[i]);
    }
  }
  template <class Donor, class Repair>
  void breed(int i, double rate, Donor donor, Repair repair) {
    const int forced = below(jobs);
    for (int j = 0; j < jobs; ++j) {
      double key = uniform() < rate || j == forced ? donor(j) : x[i][j];
      if (key < -1 || key > 1) key = repair(x[i][j], key < 0 ? -1.0 : 1.0);
      trials[i][j] = key;
    }
    trial_cost[i] = evaluate(trials[i]);
  }
  void select() {
    for (int i = 0; i < POPULATION; ++i)
      if (trial_cost[i] <= cost[i]) {
        std::swap(x[i], trials[i]);
        cost[i] = trial_cost[i];
      }
  }
  int best() const { return std::min_element(cost.begin(), cost.end()) - cost.begin(); }
};

void de(Run& run, int generations) {
  auto& x = run.x;
  while (generations--) {
    for (int i = 0; i < POPULATION; ++i) {
      const auto r = others(i, 3);
      run.breed(
          i, 0.5, [&](int j) { return x[r[0]][j] + 0.5 * (x[r[1]][j] - x[r[2]][j]); },
          [](double, double bound) { return bound; });
    }
    run.select();
  }
}

void jade(Run& run, int generations) {
  auto& x = run.x;
  std::vector<Keys> archive;
  std::normal_distribution<double> normal(0, 0.1);
  std::cauchy_distribution<double> cauchy(0, 0.1);
  double mean_cr = 0.5, mean_f = 0.5, cr[POPULATION], f[POPULATION];
  std::array<int, POPULATION> ranking;
  while (generations--) {
    std::iota(ranking.begin(), ranking.end(), 0);
    std::partial_sort(ranking.begin(), ranking.begin() + 3, ranking.end(),
                      [&](int a, int b) { return run.cost[a] < run.cost[b]; });
    for (int i = 0; i < POPULATION; ++i) {
      cr[i] = std::clamp(mean_cr + normal(generator), 0.0, 1.0);
      do f[i] = std::min(1.0, mean_f + cauchy(generator));
      while (f[i] <= 0);
      const int pbest = ranking[below(3)], r1 = others(i, 1)[0];
      int r2;
      do r2 = below(POPULATION + archive.size());
      while (r2 == i || r2 == r1);
      const Keys& z = r2 < POPULATION ? x[r2] : archive[r2 - POPULATION];
      run.breed(
          i, cr[i],
          [&](int j) { return x[i][j] + f[i] * (x[pbest][j] - x[i][j] + x[r1][j] - z[j]); },
          [](double key, double bound) { return (key + bound) / 2; });
    }
    double successes = 0, sum_cr = 0, sum_f = 0, sum_squares = 0;
    for (int i = 0; i < POPULATION; ++i) {
      if (run.trial_cost[i] >= run.cost[i]) continue;
      archive.push_back(x[i]);
      successes += 1;
      sum_cr += cr[i];
      sum_f += f[i];
      sum_squares += f[i] * f[i];
    }
    while (archive.size() > POPULATION) {
      std::swap(archive[below(archive.size())], archive.back());
      archive.pop_back();
    }
    if (successes) {
      mean_cr = 0.9 * mean_cr + 0.1 * sum_cr / successes;
      mean_f = 0.9 * mean_f + 0.1 * sum_squares / sum_f;
    }
    run.select();
  }
}

void sade(Run& run, int generations) {
  struct Outcomes {
    int trials[4] = {};
    std::vector<double> rates[4];
  };
  auto& x = run.x;
  std::deque<Outcomes> window;
  std::normal_distribution<double> normal(0, 1);
  std::vector<double> rates;
  double weight[4] = {1, 1, 1, 1}, median[4] = {0.5, 0.5, 0.5, 0.5};
  while (generations--) {
    Outcomes& outcomes = window.emplace_back();
    std::discrete_distribution<int> strategies(weight, weight + 4);
    const Keys& best = x[run.best()];
    for (int i = 0; i < POPULATION; ++i) {
      const int k = strategies(generator);
      const auto r = others(i, 5);
      const double f = 0.5 + 0.3 * normal(generator), pull = uniform();
      double cr;
      do cr = median[k] + 0.1 * normal(generator);
      while (cr < 0 || cr > 1);
      const auto donor = [&](int j) {
        const auto step = [&](int a) { return f * (x[r[a]][j] - x[r[a + 1]][j]); };
        if (k == 0) return x[r[0]][j] + step(1);
        if (k == 1) return x[r[0]][j] + step(1) + step(3);
        if (k == 2) return x[i][j] + f * (best[j] - x[i][j]) + step(0) + step(2);
        return x[i][j] + pull * (x[r[0]][j] - x[i][j]) + step(1);
      };
      run.breed(i, cr, donor, [](double, double) { return 2 * uniform() - 1; });
      ++outcomes.trials[k];
      if (run.trial_cost[i] <= run.cost[i]) outcomes.rates[k].push_back(cr);
    }
    run.select();
    if (window.size() < 50) continue;
    for (int k = 0; k < 4; ++k) {
      int trials = 0;
      rates.clear();
      for (const Outcomes& past : window) {
        trials += past.trials[k];
        rates.insert(rates.end(), past.rates[k].begin(), past.rates[k].end());
      }
      weight[k] = double(rates.size()) / std::max(trials, 1) + 0.01;
      if (rates.empty()) continue;
      std::nth_element(rates.begin(), rates.begin() + rates.size() / 2, rates.end());
      median[k] = rates[rates.size() / 2];
    }
    window.pop_front();
  }
}

int main(int, char** arguments) {
  const std::string variant = arguments[1];
  const int runs = std::stoi(arguments[2]), generations = std::stoi(arguments[3]);
  read_problem();
  sequence.resize(jobs);
  front.resize(machines);

  const auto start = std::chrono::steady_clock::now();
  double total = 0;
  for (int number = 0; number < runs; ++number) {
    generator.seed(number);
    Run run;
    (variant == "de" ? de : variant == "jade" ? jade : sade)(run, generations);
    total += run.cost[run.best()];
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout << 1LL * runs * POPULATION * (generations + 1) << ' ' << seconds.count() << ' '
            << total / runs << '\n';
}
