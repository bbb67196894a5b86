// Insertion descent with Taillard's acceleration, as one would first write it. A baseline.
//
// Usage: scalar_insertion DESCENTS < "jobs machines times..."
// Prints: positions evaluated, seconds, mean makespan of the local optima.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <numeric>
#include <random>
#include <string>
#include <vector>

int jobs, machines;
std::vector<int> times, heads, tails;

// The best position for a job, and the makespan with it there.
std::pair<int, int> best_insertion(const std::vector<int>& sequence, int job) {
  const int count = sequence.size(), m = machines;
  for (int i = 0; i < count; ++i)
    for (int k = 0, end = 0; k < m; ++k)
      heads[(i + 1) * m + k] = end = std::max(end, heads[i * m + k]) + times[sequence[i] * m + k];
  for (int i = count - 1; i >= 0; --i)
    for (int k = m - 1, end = 0; k >= 0; --k)
      tails[i * m + k] = end = std::max(end, tails[(i + 1) * m + k]) + times[sequence[i] * m + k];
  std::pair best{0, 1 << 30};
  for (int i = 0; i <= count; ++i) {
    int end = 0, span = 0;
    for (int k = 0; k < m; ++k) {
      end = std::max(end, heads[i * m + k]) + times[job * m + k];
      span = std::max(span, end + tails[i * m + k]);
    }
    if (span < best.second) best = {i, span};
  }
  return best;
}

int main(int, char** arguments) {
  const int descents = std::stoi(arguments[1]);
  std::cin >> jobs >> machines;
  times.resize(jobs * machines);
  heads = tails = times;
  for (int& time : times) std::cin >> time;

  std::vector<int> sequence(jobs);
  std::iota(sequence.begin(), sequence.end(), 0);
  std::mt19937 generator;
  long long positions = 0;
  double total = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int descent = 0; descent < descents; ++descent) {
    std::shuffle(sequence.begin(), sequence.end(), generator);
    int makespan = 1 << 30;
    for (int job = 0, quiet = 0; quiet < jobs; job = (job + 1) % jobs, positions += jobs) {
      sequence.erase(std::find(sequence.begin(), sequence.end(), job));
      const auto [position, span] = best_insertion(sequence, job);
      sequence.insert(sequence.begin() + position, job);
      quiet = span < makespan ? 0 : quiet + 1;
      makespan = span;
    }
    total += makespan;
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout << positions << ' ' << seconds.count() << ' ' << total / descents << '\n';
}
