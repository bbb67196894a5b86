// Insertion descent on flow time, blocking or setups, one move at a time. A baseline that has the
// shortcuts of kernels/common/insertion.h: heads and tails that are kept between moves, and for a
// sum, a bound on the rest of the sequence.
//
// Usage: scalar_moves DESCENTS < the input of problem.h
// Prints: positions evaluated, seconds, mean value of the local optima.
#include <chrono>
#include <numeric>
#include <random>
#include <string>

#include "problem.h"

std::vector<int> sequence, heads, tails, without, front;
std::vector<int> cost_before;  // Of flow time.

int* head(int i) { return &heads[i * machines]; }
int* tail(int i) { return &tails[i * machines]; }
int job_at(int i) { return i < 0 ? jobs : sequence[i]; }
int value() { return PROBLEM == FLOW_TIME ? cost_before[jobs] : head(jobs)[machines - 1]; }

// Zeros after the last position.
const int* setups_before(int previous, int i) {
  return i < jobs ? setups_between(previous, sequence[i]) : tail(jobs);
}

void refresh(int low, int high) {
  for (int i = low; i < jobs; ++i)
    cost_before[i + 1] =
        cost_before[i] + append(head(i), setups_before(job_at(i - 1), i), sequence[i], head(i + 1));
  for (int i = high; i >= 0 && PROBLEM != FLOW_TIME; --i)
    append<-1>(tail(i + 1), setups_before(sequence[i], i + 1), sequence[i], tail(i));
}

int join(const int* setup, const int* rest) {
  int span = 0;
  for (int k = 0, m = machines; k < m; ++k)
    span = std::max(span, front[k] + (PROBLEM == SETUPS ? setup[k] : 0) + rest[k]);
  return span;
}

// The flow time with the jobs from position i on, or a bound on it that is not below `bar`.
int finish(int cost, int i, int bar) {
  for (int length = 1; i < jobs; length = 4) {
    for (const int end = std::min(jobs, i + length); i < end; ++i)
      cost += append(front.data(), nullptr, sequence[i], front.data());
    int lead = 0;
    for (int k = 0, m = machines; k < m; ++k) lead = std::max(lead, head(i)[k] - front[k]);
    const int bound = cost + cost_before[jobs] - cost_before[i] - lead * (jobs - i);
    if (bound >= bar) return bound;
  }
  return cost;
}

int best_target(int from) {
  const int job = sequence[from];
  int best = value(), target = from, cost = cost_before[from];
  const auto offer = [&](int found, int to) {
    target = found < best ? to : target;
    best = std::min(best, found);
  };
  std::copy_n(head(from), machines, without.begin());
  for (int to = from + 1; to < jobs; ++to) {
    cost += append(without.data(), setups_before(job_at(to == from + 1 ? from - 1 : to - 1), to),
                   sequence[to], without.data());
    const int own = append(without.data(), setups_between(sequence[to], job), job, front.data());
    offer(PROBLEM == FLOW_TIME ? finish(cost + own, to + 1, best)
                               : join(setups_before(job, to + 1), tail(to + 1)),
          to);
  }
  std::copy_n(tail(from + 1), machines, without.begin());
  for (int to = from - 1; to >= 0; --to) {
    if (PROBLEM == FLOW_TIME) {
      cost = cost_before[to] + append(head(to), nullptr, job, front.data());
      for (int i = to; i < from; ++i)
        cost += append(front.data(), nullptr, sequence[i], front.data());
      offer(finish(cost, from + 1, best), to);
    } else {
      append<-1>(without.data(), setups_before(sequence[to], to == from - 1 ? from + 1 : to + 1),
                 sequence[to], without.data());
      append<-1>(without.data(), setups_before(job, to), job, front.data());
      offer(join(setups_between(job_at(to - 1), job), head(to)), to);
    }
  }
  return target;
}

int main(int, char** arguments) {
  const int descents = std::stoi(arguments[1]);
  read_problem();
  sequence.resize(jobs);
  cost_before.resize(jobs + 1);
  heads = tails = std::vector<int>((jobs + 1) * machines);
  without = front = std::vector<int>(machines);
  std::iota(sequence.begin(), sequence.end(), 0);

  std::mt19937 generator;
  long long positions = 0;
  double total = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int descent = 0; descent < descents; ++descent) {
    std::shuffle(sequence.begin(), sequence.end(), generator);
    refresh(0, jobs - 1);
    for (int from = 0, quiet = 0; quiet < jobs; from = (from + 1) % jobs) {
      const int to = best_target(from), job = sequence[from];
      positions += jobs;
      quiet = to == from ? quiet + 1 : 0;
      if (to == from) continue;
      sequence.erase(sequence.begin() + from);
      sequence.insert(sequence.begin() + to, job);
      refresh(std::min(from, to), std::max(from, to));
    }
    if (value() != value_of(sequence, front)) return 1;
    total += value();
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout << positions << ' ' << seconds.count() << ' ' << total / descents << '\n';
}
