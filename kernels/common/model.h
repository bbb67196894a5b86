// An instance's tables, as gpu_de/engines/packing.py lays them out in one array of ints.
//
// Each has an entry for one more job, number `jobs`. This null job takes no time, needs no setup
// and costs nothing, and as the previous job it stands for the start of the sequence.
#pragma once

#include "../common/problem.h"

// The tables of one stage of parallel machines, for a thread that reads them often.
struct StageTables {
  int first, units;  // The number of its first machine among all, and how many it has.
  const int* times;
  int job_stride, unit_stride;
  const int *after, *before, *setups;  // The last is null if there are no setups.
  int stages;

  // It is negative if the machine cannot do the job, or the job skips the stage.
  INLINE int time(int job, int unit) const { return times[job * job_stride + unit * unit_stride]; }
  INLINE int setup(int previous, int job) const {
    return setups ? setup_in(after[previous], job) : 0;
  }
  // Takes what Model::after gives for the previous job.
  INLINE int setup_in(int state, int job) const { return setups[(state + before[job]) * stages]; }
};

struct Model {
  Kind kind;
  int jobs;
  const int* words;

  // Each objective has its own of these. Origins are `overdue` later, so that none is negative.
  INLINE int overdue(int objective = 0) const { return criterion(objective)[0]; }
  INLINE Value weight(int job, int objective = 0) const {
    return reinterpret_cast<const Value*>(criterion(objective))[1 + job];
  }
  INLINE Value early_weight(int job, int objective = 0) const {
    return weight(jobs + 1 + job, objective);
  }
  INLINE int origin(int job, int objective = 0) const {
    return criterion(objective)[2 + 4 * (jobs + 1) + job];
  }

  // The templates take a vector of jobs too.
  template <class Int>
  INLINE Int release(Int job) const {
    return kind.has_release ? lookup(per_job(0), job) : Int{};
  }
  // The setups of b after a are row after(a) + before(b) of `rows`, and a job's times row `job`.
  template <class Int>
  INLINE Int after(Int job) const {
    return lookup(per_job(1), job);
  }
  template <class Int>
  INLINE Int before(Int job) const {
    return lookup(per_job(2), job);
  }
  template <class Int>
  INLINE Int cell(Int row, int machine) const {
    return lookup(rows() + machine, row * kind.machines);
  }
  INLINE const int* rows() const { return per_job(3); }
  INLINE const int* row(int number) const { return rows() + number * kind.machines; }
  INLINE const int* setups(int a, int b) const { return row(after(a) + before(b)); }

  // A shop that does not append also has a number of its own for each stage, and its times by job.
  INLINE int machine_data(int stage) const { return words[words[1] + stage]; }
  INLINE const int* times_at(int stage) const {
    return words + words[1] + kind.machines + stage * jobs;
  }

  // Parallel machines have numbers, stage after stage. Unlike ones have times: (jobs, machines).
  INLINE int first_unit(int stage) const { return times_at(kind.machines)[stage]; }
  INLINE const int* unlike_times() const { return times_at(kind.machines) + kind.machines + 1; }
  INLINE StageTables stage_tables(int stage) const {
    const int first = first_unit(stage), all = first_unit(kind.machines);
    const int* const times = kind.unlike ? unlike_times() + first : times_at(stage);
    const int* const setups = kind.has_setups ? rows() + stage : nullptr;
    return {first,      machine_data(stage), times,  kind.unlike ? all : 1, kind.unlike,
            per_job(1), per_job(2),          setups, kind.machines};
  }

  // A unit is one of a stage's parallel machines, or the stage's machine in one factory.
  INLINE int available(int stage, int unit = 0) const {
    return kind.has_availability ? start_of(unit)[stage] : 0;
  }
  // Returns what `after` gives for the job before a unit's first.
  INLINE int after_start(int unit) const {
    return kind.has_availability ? start_of(unit)[kind.machines] : after(jobs);
  }
  INLINE Downtime downtime(int unit = 0) const {
    return {kind.has_downtime ? words + words[words[1] - 1] : nullptr, unit * kind.machines};
  }

  template <class ReadyTimes, class Leave>
  INLINE int append(int previous, int job, const ReadyTimes& ready, Leave leave) const {
    return ::append(kind, release(job), row(job), setups(previous, job), ready, downtime(), leave);
  }

  INLINE Value cost(int job, int completion, int objective = 0) const {
    const Kind own = kind.alone(objective);
    const int end = completion + overdue(objective), from = origin(job, objective);
    const Value late = weight(job, objective) * unweighted_cost(own, end, from);
    return own.early ? late + early_weight(job, objective) * earliness(end, from) : late;
  }

 private:
  INLINE const int* start_of(int unit) const {
    return words + words[words[1] - 2] + unit * (kind.machines + 1);
  }
  INLINE const int* criterion(int number) const { return words + number * ((5 * jobs + 8) & ~1); }
  INLINE const int* per_job(int table) const {
    return criterion(kind.objectives) + table * (jobs + 1);
  }
};
