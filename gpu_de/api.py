"""The public names, which `gpu_de` itself hands out. docs/reference.md lists them in this order."""

from gpu_de.algorithms.beam.beam import Beam
from gpu_de.algorithms.evolution.de import DE
from gpu_de.algorithms.evolution.jade import JADE
from gpu_de.algorithms.evolution.sade import SaDE
from gpu_de.algorithms.evolution.variant import Variant
from gpu_de.algorithms.exact.exact import Exact
from gpu_de.algorithms.greedy import IG, NEH
from gpu_de.algorithms.heuristics.construction import CDS, FRB4, Palmer
from gpu_de.algorithms.heuristics.hdde import HDDE
from gpu_de.algorithms.heuristics.heuristic import Heuristic
from gpu_de.algorithms.heuristics.ils import ILS
from gpu_de.algorithms.heuristics.lr import LR
from gpu_de.algorithms.heuristics.lshade import LSHADE
from gpu_de.algorithms.hybrid.hybrid import Hybrid
from gpu_de.algorithms.methods.ga import GA
from gpu_de.algorithms.methods.generation import Generation
from gpu_de.algorithms.methods.method import Method
from gpu_de.algorithms.methods.pso import PSO
from gpu_de.errors import EngineUnavailableError, GpuDeError, InputError
from gpu_de.experiments.care.merge import store_merge
from gpu_de.experiments.care.pack import store_pack
from gpu_de.experiments.care.published import store_import
from gpu_de.experiments.care.remove import store_remove
from gpu_de.experiments.care.verify import Verification, store_verify
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.run import run
from gpu_de.experiments.tune import Tuning, tune
from gpu_de.formats.loading.load import generate, instances_map, load, load_all
from gpu_de.formats.output.table import Table
from gpu_de.primitives.dice import KEY_BOUND, ONE, Dice, Draw, fixed
from gpu_de.primitives.population import Difference, Population, Proposal
from gpu_de.problem.instance import Instance
from gpu_de.problem.objective_names import objective
from gpu_de.problem.timetable import Timetable
from gpu_de.report import report_tables, write_report
from gpu_de.search.blocks.run import Run
from gpu_de.search.blocks.solution import Solution
from gpu_de.solving.evaluate import makespans, timetable, values
from gpu_de.solving.front import Front
from gpu_de.solving.result import Interrupted, Result, UnfinishedError
from gpu_de.solving.solve import solve

__all__ = [  # noqa: RUF022
    "solve", "Result", "Front", "Timetable", "Interrupted", "UnfinishedError",
    "load", "load_all", "generate", "instances_map", "Instance",
    "values", "makespans", "timetable", "objective",
    "run", "Experiment", "write_report", "report_tables", "Table", "tune", "Tuning",
    "store_merge", "store_import", "store_remove", "store_verify", "Verification", "store_pack",
    "Hybrid", "DE", "JADE", "SaDE", "PSO", "GA", "NEH", "IG", "Beam", "Exact",
    "HDDE", "LSHADE", "ILS", "FRB4", "LR", "CDS", "Palmer",
    "Heuristic", "Run", "Solution",
    "Variant", "Population", "Proposal", "Difference", "Method", "Generation",
    "Dice", "Draw", "fixed", "ONE", "KEY_BOUND",
    "GpuDeError", "InputError", "EngineUnavailableError",
]  # fmt: skip
