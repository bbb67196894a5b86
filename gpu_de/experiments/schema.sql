-- Format 4 of an experiment's store. docs/experiments.md describes it.

CREATE TABLE experiment (
  seed TEXT NOT NULL,  -- Up to 2^64 - 1, which an INTEGER does not hold.
  budget TEXT NOT NULL,
  objective TEXT NOT NULL DEFAULT 'makespan',  -- Or several, with commas between them. An own
                                               -- one is NAME:decimals=N. One that breaks ties
                                               -- follows, as in "tardiness --then makespan".
  flow TEXT NOT NULL DEFAULT 'plain'
);

CREATE TABLE instances (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  digest TEXT NOT NULL,
  jobs INTEGER NOT NULL,
  machines INTEGER NOT NULL,
  about TEXT NOT NULL,  -- JSON: all else; see encoding.py
  ticks TEXT NOT NULL   -- JSON: a row for each job
);

-- One algorithm on one instance.
CREATE TABLE cells (
  id INTEGER PRIMARY KEY,
  instance INTEGER NOT NULL REFERENCES instances,
  algorithm TEXT NOT NULL,
  parameters TEXT NOT NULL,  -- JSON, with the defaults
  budget TEXT NOT NULL,      -- JSON
  UNIQUE (instance, algorithm)
);

CREATE TABLE planned (
  cell INTEGER NOT NULL REFERENCES cells,
  first_run INTEGER NOT NULL,
  runs INTEGER NOT NULL,
  UNIQUE (cell, first_run, runs)
);

CREATE TABLE platforms (
  id INTEGER PRIMARY KEY,
  about TEXT NOT NULL UNIQUE  -- JSON: engine, device, hardware and versions
);

-- Consecutive runs that were stored together. Resuming and `status` check it against `runs`.
CREATE TABLE batches (
  id INTEGER PRIMARY KEY,
  cell INTEGER NOT NULL REFERENCES cells,
  first_run INTEGER NOT NULL,
  runs INTEGER NOT NULL,
  best NUMERIC NOT NULL,  -- Of the values, as is the total.
  total REAL NOT NULL,
  run_seconds REAL NOT NULL,  -- The mean of a run, or -1 if it is not known.
  platform INTEGER NOT NULL REFERENCES platforms
);

CREATE TABLE runs (
  cell INTEGER NOT NULL REFERENCES cells,
  run INTEGER NOT NULL,
  batch INTEGER NOT NULL REFERENCES batches,
  makespan NUMERIC NOT NULL,  -- In the user's unit.
  generations INTEGER NOT NULL,
  evaluations INTEGER NOT NULL,
  sequence BLOB NOT NULL,     -- Little-endian uint16, jobs from 0. The orders of the later
                              -- stages follow, where a run on parallel machines has them.
                              -- It is empty for a published result that came without one.
  convergence BLOB NOT NULL,  -- Little-endian pairs: generation, value in the search's ticks.
                              -- int32 for the makespan, and int64 for any other objective.
  value NUMERIC,              -- The objective's. NULL where it is the makespan of format 1.
  front BLOB,                 -- NULL for one objective. Else, for each point, int64 values in the
                              -- search's ticks and then a `sequence`. The columns above describe
                              -- the first point.
  seconds REAL,               -- This and the next three are NULL in a run of an earlier format.
  cpu_seconds REAL,           -- NULL unless the run had one thread of a CPU.
  timeline BLOB,              -- Little-endian float64 pairs: the seconds and the evaluations at
                              -- each point of the convergence.
  paced INTEGER,              -- 1 if the run has read how much of its budget was left.
  PRIMARY KEY (cell, run)
);

CREATE TABLE algorithms (
  algorithm TEXT PRIMARY KEY,
  label TEXT UNIQUE,
  kind TEXT NOT NULL  -- search, command or published. An algorithm without a row is a search.
);

CREATE TABLE grids (
  grid TEXT NOT NULL,  -- Such as de:F=0.1|0.5,CR=0.1|0.9
  algorithm TEXT NOT NULL,
  UNIQUE (grid, algorithm)
);

-- Every version of the study file and of own code. They are kept for a pack, and never run.
CREATE TABLE files (
  algorithm TEXT NOT NULL,
  name TEXT NOT NULL,
  content BLOB NOT NULL
);

-- The runs for which a command gave no result.
CREATE TABLE failures (
  cell INTEGER NOT NULL REFERENCES cells,
  run INTEGER NOT NULL,
  cause TEXT NOT NULL,
  PRIMARY KEY (cell, run)
);
