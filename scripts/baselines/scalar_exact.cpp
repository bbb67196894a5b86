// The branch and bound of `exact`, with its bound and its choice of end, as one would first write
// it. A baseline.
//
// Usage: scalar_exact INCUMBENT < "jobs machines times..."
// Prints: nodes visited, seconds, the least makespan.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <numeric>
#include <string>
#include <vector>

struct Node {
  std::vector<int> open_jobs, front, back, work, front_bounds, back_bounds;
};

int jobs, machines, incumbent;
long long visited;
std::vector<int> times;
std::vector<Node> path;  // By depth, so that no visit allocates.

int front_bound(const Node& node, const int* own) {
  int end = 0, bound = 0;
  for (int k = 0; k < machines; ++k) {
    const int start = std::max(end, node.front[k]);
    bound = std::max(bound, start + node.work[k] + node.back[k]);
    end = start + own[k];
  }
  return bound;
}

int back_bound(const Node& node, const int* own) {
  int end = 0, bound = 0;
  for (int k = machines - 1; k >= 0; --k) {
    const int start = std::max(end, node.back[k]);
    bound = std::max(bound, start + node.work[k] + node.front[k]);
    end = start + own[k];
  }
  return bound;
}

void grow(const Node& node, int place, bool at_back, Node& child) {
  const int* const own = &times[node.open_jobs[place] * machines];
  child.open_jobs = node.open_jobs;
  child.open_jobs.erase(child.open_jobs.begin() + place);
  for (int rank = 0, end = 0; rank < machines; ++rank) {
    const int k = at_back ? machines - 1 - rank : rank;
    end = std::max(end, at_back ? node.back[k] : node.front[k]) + own[k];
    child.front[k] = at_back ? node.front[k] : end;
    child.back[k] = at_back ? end : node.back[k];
    child.work[k] = node.work[k] - own[k];
  }
}

void visit(int depth) {
  Node& node = path[depth];
  ++visited;
  int fronts = 0, backs = 0;
  long long front_sum = 0, back_sum = 0;
  for (int place = 0; place < jobs - depth; ++place) {
    const int* const own = &times[node.open_jobs[place] * machines];
    const int front = node.front_bounds[place] = front_bound(node, own);
    const int back = node.back_bounds[place] = back_bound(node, own);
    fronts += front < incumbent;
    backs += back < incumbent;
    front_sum += front < incumbent ? front : 0;
    back_sum += back < incumbent ? back : 0;
  }
  const bool at_back = backs < fronts || (backs == fronts && back_sum > front_sum);
  const std::vector<int>& bounds = at_back ? node.back_bounds : node.front_bounds;
  for (int place = 0; place < jobs - depth; ++place) {
    if (bounds[place] >= incumbent) continue;
    if (depth + 1 == jobs) incumbent = bounds[place];
    grow(node, place, at_back, path[depth + 1]);
    visit(depth + 1);
  }
}

int main(int, char** arguments) {
  incumbent = std::stoi(arguments[1]);
  std::cin >> jobs >> machines;
  times.resize(jobs * machines);
  for (int& time : times) std::cin >> time;

  const std::vector<int> by_job(jobs), by_machine(machines);
  path.assign(jobs + 1, {by_job, by_machine, by_machine, by_machine, by_job, by_job});
  std::iota(path[0].open_jobs.begin(), path[0].open_jobs.end(), 0);
  for (int cell = 0; cell < jobs * machines; ++cell) path[0].work[cell % machines] += times[cell];

  const auto start = std::chrono::steady_clock::now();
  visit(0);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout << visited << ' ' << seconds.count() << ' ' << incumbent << '\n';
}
