// An instance's tables, as gpu_de/engines/packing.py lays them out in one array of ints.
//
// Each has an entry for one more job, number `jobs`. This null job takes no time, needs no setup
// and costs nothing, and as the previous job it stands for the start of the sequence.
#pragma once

#include "../common/problem.h"

struct Model {
  Kind kind;
  int jobs;
  const int* words;

  INLINE int overdue() const { return words[0]; }  // Origins are this much later, so none is < 0.
  INLINE Value weight(int job) const { return reinterpret_cast<const Value*>(words)[1 + job]; }
  INLINE int origin(int job) const { return per_job(2)[job]; }
  INLINE int release(int job) const { return kind.has_release ? per_job(3)[job] : 0; }
  // The setups of b after a are row after(a) + before(b) of `rows`, and a job's times row `job`.
  INLINE int after(int job) const { return per_job(4)[job]; }
  INLINE int before(int job) const { return per_job(5)[job]; }
  INLINE const int* rows() const { return per_job(6); }
  INLINE const int* row(int number) const { return rows() + number * kind.machines; }
  INLINE const int* setups(int a, int b) const { return row(after(a) + before(b)); }

  template <class Front, class Leave>
  INLINE int append(int previous, int job, const Front& front, Leave leave) const {
    return ::append(kind, release(job), row(job), setups(previous, job), front, leave);
  }

  INLINE Value cost(int job, int completion) const {
    return weight(job) * unweighted_cost(kind, completion + overdue(), origin(job));
  }

 private:
  INLINE const int* per_job(int table) const { return words + 2 + table * (jobs + 1); }
};
