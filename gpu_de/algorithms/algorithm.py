"""What every algorithm is: checked parameters, and a way to start a search."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Number
from typing import Any, ClassVar, Self

import numpy as np

from gpu_de.algorithms.parameters import (
    REQUIRED,
    after_body_defaults,
    field_defaults,
    keyword_defaults,
    named_arguments,
)
from gpu_de.algorithms.spelling import as_json, prints_reliably, spell
from gpu_de.engines.engine import Engine
from gpu_de.errors import InputError
from gpu_de.primitives.batch import Batch
from gpu_de.problem.model import Model
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from gpu_de.search.search import Search
from gpu_de.search.workload import Workload

ALIASES = {"edd-fsp": "de", "edda-fsp1": "jade", "edda-fsp2": "sade"}
BUILT_IN_NAMES = {"de", "jade", "sade", "neh", "ig", "beam", "hybrid", *ALIASES}
_BOOKKEEPING = ("_constructor_arguments", "_spelled_settings", "recorded_parameters")


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """The base of every algorithm.

    A subclass's parameters are its fields, and the arguments of any `__init__` of its own.
    `NAME:parameter=value,...` sets them. Its `str` is that text, by which a store knows it.
    """

    name: ClassVar[str]
    fills_a_gpu: ClassVar[bool] = True  # If not, `--device auto` never tries one.
    is_program: ClassVar[bool] = False  # It is another program, which an experiment starts.
    breaks_ties: ClassVar[bool] = False  # If not, a search among ties follows each of its runs.
    _reserved_names: ClassVar[set[str]] = BUILT_IN_NAMES

    def __init_subclass__(cls) -> None:
        # Under an inherited or a built-in name, its results would pass for another algorithm's.
        cls.name = vars(cls).get("name", cls.__name__.lower())
        if cls.name.lower() in cls._reserved_names and not is_built_in(cls):
            cls.name = f"own-{cls.name}"
        if "__post_init__" in vars(cls):
            cls.__post_init__ = after_body_defaults(cls.__post_init__)  # type: ignore[method-assign]

    def __new__(cls, /, *positional: Any, **keywords: Any) -> Self:
        algorithm = super().__new__(cls)
        vars(algorithm)["_constructor_arguments"] = named_arguments(cls, positional) | keywords
        return algorithm

    def __post_init__(self) -> None:
        """Our own parameters become Python's numbers, which cannot overflow as NumPy's do."""
        ours = next(kind for kind in type(self).__mro__ if is_built_in(kind))
        for field in fields(ours):
            if isinstance(value := getattr(self, field.name), np.generic):
                object.__setattr__(self, field.name, value.item())

    @abstractmethod
    def default_budget(self, jobs: int, machines: int) -> Budget:
        """Returns the budget of a run of this size, for a user who gives none."""

    @abstractmethod
    def workload(self, model: Model, budget: Budget) -> Workload:
        """Returns what runs with this budget ask of a machine. No result depends on it."""

    @abstractmethod
    def open_search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        """Starts the runs of a batch."""

    @property
    def finds_fronts(self) -> bool:
        """Whether it takes several objectives."""
        return False

    @property
    def in_python(self) -> bool:
        """Whether every generation returns to Python, since the kernels do not know its rules."""
        return False

    def check(self, problem: Problem) -> None:
        """Refuses a problem that it cannot solve."""
        if problem.has_front and not self.finds_fronts:
            raise InputError(
                f"{self} takes one objective, not {problem.objective}. For several, use hybrid,"
                " pso or ga, or de, jade or sade without local search"
            )

    def budget(self, asked: Budget, jobs: int, machines: int) -> Budget:
        """The budget that a run gets. Refuses one that cannot be kept."""
        if asked.has_limit:
            return asked
        return replace(self.default_budget(jobs, machines), **asked.settings())

    def budget_on(self, problem: Problem, asked: Budget) -> Budget:
        """Returns the `budget` that a run on a `problem` gets, if its user has `asked` for this."""
        return self.budget(asked, *problem.instance.ticks.shape)

    def parameters(self) -> dict[str, Any]:
        """The value of every parameter, the fields first."""
        values = self._fields() | self._own_arguments()
        return {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}

    @cached_property
    def recorded_parameters(self) -> dict[str, Any]:
        """The parameters as JSON holds them. They are taken once, as the text is."""
        return as_json(self.parameters())

    def own_attributes(self) -> dict[str, Any]:
        """What the object holds besides its fields."""
        known = {*self._fields(), *_BOOKKEEPING}
        return {name: value for name, value in vars(self).items() if name not in known}

    def __str__(self) -> str:
        """The name, with the parameters that are not at their defaults."""
        return f"{self.name}:{self._spelled_settings}" if self._spelled_settings else self.name

    @cached_property
    def _spelled_settings(self) -> str:
        """The settings as text. They are spelled once, since a run may change one that is an
        object.
        """
        defaults = keyword_defaults(type(self)) | field_defaults(type(self))
        settings = []
        for name, value in (self._fields() | self._own_arguments()).items():
            default = defaults.get(name, REQUIRED)
            if _is_default(value, default):
                continue
            if isinstance(default, float) and isinstance(value, Number):
                value = float(value)  # type: ignore[arg-type]
            settings.append(f"{name}={spell(value)}")
        return ",".join(settings)

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _own_arguments(self) -> dict[str, Any]:
        """The arguments of an own `__init__`, where the name and the fields do not tell all."""
        if not self.own_attributes() or "name" in vars(self):
            return {}
        arguments = keyword_defaults(type(self)) | vars(self)["_constructor_arguments"]
        own_names = [name for name in arguments if name not in self._fields()]
        return {name: arguments[name] for name in own_names if arguments[name] is not REQUIRED}


def _is_default(value: Any, default: Any) -> bool:
    if prints_reliably(value) and prints_reliably(default):
        return bool(value == default)
    return spell(value) == spell(default)


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("gpu_de.")
