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
  // The templates take a vector of jobs too.
  template <class Int>
  INLINE Int release(Int job) const {
    return kind.has_release ? lookup(per_job(3), job) : Int{};
  }
  // The setups of b after a are row after(a) + before(b) of `rows`, and a job's times row `job`.
  template <class Int>
  INLINE Int after(Int job) const {
    return lookup(per_job(4), job);
  }
  template <class Int>
  INLINE Int before(Int job) const {
    return lookup(per_job(5), job);
  }
  template <class Int>
  INLINE Int cell(Int row, int machine) const {
    return lookup(rows() + machine, row * kind.machines);
  }
  INLINE const int* rows() const { return per_job(6); }
  INLINE const int* row(int number) const { return rows() + number * kind.machines; }
  INLINE const int* setups(int a, int b) const { return row(after(a) + before(b)); }

  // Parallel machines also have the number of each stage's machines, and its times by job.
  INLINE int parallel(int stage) const { return words[words[1] + stage]; }
  INLINE const int* times_at(int stage) const {
    return words + words[1] + kind.machines + stage * jobs;
  }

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
