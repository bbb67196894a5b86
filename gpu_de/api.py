"""The public names, which `gpu_de` itself hands out."""

from gpu_de.algorithms.beam.beam import Beam
from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.evolution.de import DE
from gpu_de.algorithms.evolution.jade import JADE
from gpu_de.algorithms.evolution.population import Population
from gpu_de.algorithms.evolution.proposal import Difference, Proposal
from gpu_de.algorithms.evolution.sade import SaDE
from gpu_de.algorithms.evolution.variant import Variant
from gpu_de.algorithms.exact.exact import Exact
from gpu_de.algorithms.fixed_point import KEY_BOUND, ONE, fixed
from gpu_de.algorithms.greedy.neh import IG, NEH
from gpu_de.algorithms.hybrid.hybrid import Hybrid
from gpu_de.algorithms.methods.ga import GA
from gpu_de.algorithms.methods.generation import Generation
from gpu_de.algorithms.methods.method import Method
from gpu_de.algorithms.methods.pso import PSO
from gpu_de.errors import EngineUnavailableError, GpuDeError, InputError
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.run import run
from gpu_de.formats.load import generate, load, load_all
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable
from gpu_de.report import write_report
from gpu_de.solving.evaluate import makespans, timetable, values
from gpu_de.solving.front import Front
from gpu_de.solving.result import Interrupted, Result, UnfinishedError
from gpu_de.solving.solve import solve

__all__ = [
    "DE",
    "GA",
    "IG",
    "JADE",
    "KEY_BOUND",
    "NEH",
    "ONE",
    "PSO",
    "Beam",
    "Dice",
    "Difference",
    "Draw",
    "EngineUnavailableError",
    "Exact",
    "Experiment",
    "Front",
    "Generation",
    "GpuDeError",
    "Hybrid",
    "InputError",
    "Instance",
    "Interrupted",
    "Method",
    "Population",
    "Proposal",
    "Result",
    "SaDE",
    "Timetable",
    "UnfinishedError",
    "Variant",
    "fixed",
    "generate",
    "load",
    "load_all",
    "makespans",
    "run",
    "solve",
    "timetable",
    "values",
    "write_report",
]
