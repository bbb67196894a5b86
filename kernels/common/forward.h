// One level of a beam that grows its sequences from their start, on a problem that appends. The
// Python form, which describes the arrays and the guide, is gpu_de/primitives/prefixes.py.
#pragma once

#include "../common/problem.h"

// The jobs that some node has not placed, a column each.
struct OpenJobs {
  Kind kind;
  int columns;
  const int* facts;      // (machines + 3, columns): the times, release, origin and row of setups
  const Value* weights;  // (2, columns): the weights, and those of earliness
  const int* setups;     // (rows, machines, columns)

  INLINE const int* release() const { return facts + kind.machines * columns; }
  INLINE const int* origin() const { return release() + columns; }
  INLINE const int* setup_row() const { return origin() + columns; }
  INLINE Downtime downtime() const { return {setup_row() + columns, 0}; }
  INLINE const int* setups_after(int row) const { return setups + row * kind.machines * columns; }

  // A node is its ready times and then its row of setups. Writes a child, and returns its cost.
  INLINE Value append(const int* node, Value cost, int column, int* child) const {
    const Strided<const int> times{facts + column, columns};
    const Strided<const int> its_setups{setups_after(node[kind.machines]) + column, columns};
    const int completion = ::append(kind, release()[column], times, its_setups, node, downtime(),
                                    [&](int k, int left) INLINED { child[k] = left; });
    child[kind.machines] = setup_row()[column];
    Value own = weights[column] * unweighted_cost(kind, completion, origin()[column]);
    if (kind.early) own += weights[columns + column] * earliness(completion, origin()[column]);
    return combine(kind, cost, own);
  }
};

struct ForwardGuide {
  const float* values;  // The weight of the cost, the unit of the prices, each machine's weight.
  const int* prices;    // (columns)

  // `read(pointer)` gives the lanes' entries, and `weight(index)` those of `weights` as floats.
  // `open` is the price of the node's open jobs.
  template <class Int, class Real, class Weight, class Read>
  INLINE Real of(const OpenJobs& jobs, int column, const int* node, Value cost, int open,
                 Weight weight, Read read) const {
    const Kind kind = jobs.kind;
    const int columns = jobs.columns;
    const int* const setups = jobs.setups_after(node[kind.machines]) + column;
    Real sum{};
    const Int completion =
        append(kind, read(jobs.release() + column),
               indexed([&](int k) INLINED { return read(jobs.facts + k * columns + column); }),
               indexed([&](int k) INLINED { return read(setups + k * columns); }),
               indexed([&](int k) INLINED { return Int{} + node[k]; }), jobs.downtime(),
               [&](int k, Int left) INLINED { sum = sum + as_real(left) * values[2 + k]; });
    const Int origin = read(jobs.origin() + column);
    Real own = weight(column) * as_real(unweighted_cost(kind, completion, origin));
    if (kind.early) own = own + weight(columns + column) * as_real(earliness(completion, origin));
    sum = sum + combine(kind, Real{} + float(cost), own) * values[0];
    return sum + as_real(Int{} + open - read(prices + column)) * values[1];
  }

 private:
  template <class Get>
  struct Indexed {
    Get get;
    INLINE auto operator[](int k) const { return get(k); }
  };
  template <class Get>
  static INLINE Indexed<Get> indexed(Get get) {
    return {get};
  }
};

// Lower is better, and no two are equal. A child is the number node * columns + column.
INLINE long long forward_key(int ordered_guide, int child) {
  return ordered_guide * (1ll << 32) + child;
}
