// The problems of the scalar baselines. Each is chosen when compiling, by -DPROBLEM=NAME.
//
// Input: jobs, machines, the times job by job; then, where the problem has them, a due date for
// each job, the setups as [previous job, and last the start][next job][machine], or the machines of
// each stage.
#pragma once

#include <algorithm>
#include <iostream>
#include <vector>

enum Problem { MAKESPAN, FLOW_TIME, TARDINESS, BLOCKING, NO_WAIT, SETUPS, PARALLEL };

inline int jobs, machines;
inline std::vector<int> times, due, setups, parallel, distances;

inline const int* setups_between(int previous, int job) {
  return PROBLEM == SETUPS ? &setups[(previous * jobs + job) * machines] : nullptr;
}

// Writes the front after a job, and returns its completion time. WAY -1 is the mirrored line.
template <int WAY = 1>
inline int append(const int* front, const int* setup, int job, int* next) {
  const int m = machines, first = WAY > 0 ? 0 : m - 1, *const own = &times[job * m];
  int end = 0;
  for (int k = first; k != first + WAY * m; k += WAY) {
    const int start = std::max(end, PROBLEM == SETUPS ? front[k] + setup[k] : front[k]);
    end = start + own[k];
    if (PROBLEM == BLOCKING && k != first) next[k - WAY] = start;
    if (PROBLEM != BLOCKING) next[k] = end;
  }
  return next[m - 1 - first] = end;
}

// Each later stage takes the jobs as they arrive. They are nearly in order, so an insertion sort is
// quicker than std::sort.
inline int makespan_on_parallel(const std::vector<int>& sequence) {
  static std::vector<long long> arrivals(jobs);  // The time, and the position in the low half.
  static std::vector<int> free;
  for (int i = 0; i < jobs; ++i) arrivals[i] = i;
  for (int stage = 0; stage < machines; ++stage) {
    free.assign(parallel[stage], 0);
    for (int i = 0; i < jobs; ++i) {
      const int position = int(arrivals[i]), arrival = arrivals[i] >> 32;
      int& machine = *std::min_element(free.begin(), free.end());
      machine = std::max(machine, arrival) + times[sequence[position] * machines + stage];
      const long long next = (long long)machine << 32 | position;
      int place = i;
      for (; place > 0 && arrivals[place - 1] > next; --place)
        arrivals[place] = arrivals[place - 1];
      arrivals[place] = next;
    }
  }
  return arrivals.back() >> 32;
}

inline long long value_of(const std::vector<int>& sequence, std::vector<int>& front) {
  if (PROBLEM == PARALLEL) return makespan_on_parallel(sequence);
  long long sum = 0;
  int previous = jobs, end = 0;
  if (PROBLEM != NO_WAIT) std::fill(front.begin(), front.end(), 0);
  for (const int job : sequence) {
    if (PROBLEM == NO_WAIT)
      end += distances[previous * jobs + job];
    else
      end = append(front.data(), setups_between(previous, job), job, front.data());
    sum += PROBLEM == TARDINESS ? std::max(0, end - due[job]) : end;
    previous = job;
  }
  return PROBLEM == FLOW_TIME || PROBLEM == TARDINESS ? sum : end;
}

// No-wait's shortcut: the time from the completion of one job to that of the next.
inline void measure_distances() {
  distances.resize((jobs + 1) * jobs);
  for (int a = 0; a <= jobs; ++a)
    for (int b = 0; b < jobs; ++b)
      for (int k = machines - 1, after_a = 0, from_b = 0; k >= 0; --k) {
        from_b += times[b * machines + k];
        distances[a * jobs + b] = std::max(distances[a * jobs + b], from_b - after_a);
        after_a += a < jobs ? times[a * machines + k] : 0;
      }
}

inline void read_problem() {
  std::cin >> jobs >> machines;
  times.resize(jobs * machines);
  if (PROBLEM == TARDINESS) due.resize(jobs);
  if (PROBLEM == SETUPS) setups.resize((jobs + 1) * jobs * machines);
  if (PROBLEM == PARALLEL) parallel.resize(machines);
  for (auto* table : {&times, &due, &setups, &parallel})
    for (int& number : *table) std::cin >> number;
  if (PROBLEM == NO_WAIT) measure_distances();
}
