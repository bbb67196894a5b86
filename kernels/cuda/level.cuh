// A level of either beam. gpu_de/engines/cuda/beams.py is the other side.
//
// A node lists its open jobs in ascending order, so no lane is spent on a placed one. A child is
// the number node * left() + the place of its job in that list. Only the card knows how many nodes
// there are, and so the host need not wait for one level before it launches the next.
#pragma once

#include "../cuda/calls.cuh"

constexpr long long PRUNED = NO_VALUE;  // In place of a key.

struct Level {
  struct Count {
    int nodes, children;
  };

  Count* counts;  // (jobs + 1), by depth
  long long jobs, depth, width;
  const int* nodes;         // (width, words of a node)
  const short* open;        // (width, left)
  const long long* scores;  // (width), by which `review` finds the leader
  int* new_nodes;           // These three are the next level's.
  short* new_open;
  long long* new_scores;
  long long* keys;  // (width, left), of the children
  int* chosen;      // (width), the children that become the next level
  int* trail;       // (jobs, width): (parent * jobs + job) * 2 + end, for each node of each level

  INLINE int left() const { return jobs - depth; }
  INLINE int size() const { return counts[depth].nodes; }

  // Calls make(node, child, parent, job) for each new node, which returns the end that grew.
  template <class Make>
  INLINE void grow(Grid grid, Make make) const {
    const int count = counts[depth + 1].nodes, before = left(), after = before - 1;
    grid.each(count, [&](int node) {
      const int child = chosen[node], parent = child / before, job = open[child];
      trail[depth * width + node] = (parent * jobs + job) * 2 + make(node, child, parent, job);
    });
    grid.each(count * after, [&](int item) {
      const int child = chosen[item / after], kept = child - child % before + item % after;
      new_open[item] = open[kept + (kept >= child)];
    });
  }
};
