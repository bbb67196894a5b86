"""A problem: an instance, a flow rule and an objective, or several objectives."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError, check_choice
from gpu_de.problem.flows import FLOWS
from gpu_de.problem.instance import MAX_MAKESPAN, Instance
from gpu_de.problem.model import NO_VALUE, Criterion, Model
from gpu_de.problem.no_wait import as_one_machine
from gpu_de.problem.objectives import OBJECTIVES, Objective, objective_names
from gpu_de.problem.ticks import in_units, rescaled, spell


class Dropped(NamedTuple):
    """The decimals that the search does without, so that a time fits 32 bits and a value 64."""

    of_times: int = 0
    of_weights: int = 0


@dataclass(frozen=True, eq=False)
class Problem:
    """Values are whole numbers of ticks, and a tick is 10**-decimals of the objective's unit.

    With several objectives, whatever speaks of one value means that of the first.
    """

    instance: Instance
    objective: str = "makespan"  # Or several, with commas between them.
    flow: str = "plain"

    @classmethod
    def of(cls, instance: Instance, objective: str | Sequence[str], flow: str) -> "Problem":
        """Also takes a list of objectives."""
        return cls(instance, ",".join(objective_names(objective)), flow)

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", ",".join(objective_names(self.objective)))
        check_choice("flow", self.flow, FLOWS)
        instance = self.instance
        if unsuited := [name for name in self.objectives if not OBJECTIVES[name].suits(instance)]:
            raise InputError(
                f"{unsuited[0]} needs due dates, and {instance.name} has none. Give them in a"
                ' column Due (real dates need --begin), as "due" in JSON, or to Instance.of'
            )
        if instance.parallel and self.flow != "plain":
            raise InputError(
                f"{instance.name} has parallel machines, which do not combine with a {self.flow}"
                " flow. Use --flow plain"
            )
        by_sequence = instance.setups and instance.setups.depend_on_sequence
        if instance.skips is not None and (self.flow != "plain" or by_sequence):
            other = "setups that depend on the sequence" if by_sequence else f"a {self.flow} flow"
            raise InputError(
                f"{instance.name} has skipped machines, which do not combine with {other}."
                " Give those operations the time 0, and they queue at their machines"
            )

    @property
    def objectives(self) -> list[str]:
        return self.objective.split(",")

    @property
    def objective_as_given(self) -> str | list[str]:
        """As results show it: a name, or a list of several."""
        return self.objectives if self.has_front else self.objective

    @property
    def has_front(self) -> bool:
        """Whether it has several objectives, and so a Pareto front in place of one best value."""
        return len(self.objectives) > 1

    @property
    def singles(self) -> list["Problem"]:
        """The problem of each objective alone."""
        return self._singles if self.has_front else [self]

    @cached_property
    def _singles(self) -> list["Problem"]:
        return [replace(self, objective=name) for name in self.objectives]

    @property
    def rules(self) -> list[Objective]:
        return [OBJECTIVES[name] for name in self.objectives]

    @property
    def rule(self) -> Objective:
        return self.rules[0]

    @property
    def uses_due_dates(self) -> bool:
        return any(rule.origin == "due" for rule in self.rules)

    @property
    def uses_weights(self) -> bool:
        return any(rule.weighted for rule in self.rules)

    @property
    def decimals(self) -> int:
        return self.rule.decimals(self.instance)

    @cached_property
    def exact(self) -> Model:
        """With every digit."""
        return self._rounded(Dropped())

    @cached_property
    def dropped(self) -> Dropped:
        """Refuses a problem that is too large even with no decimals."""
        instance, dropped, model = self.instance, Dropped(), self.exact
        if model.plain:
            return Dropped(instance.dropped_digits)
        while (too_long := _span(model) > MAX_MAKESPAN) or _largest(model) >= NO_VALUE:
            times_left = instance.decimals - dropped.of_times
            weights_left = self.uses_weights * instance.weight_decimals - dropped.of_weights
            if not too_long and weights_left > times_left:
                dropped = dropped._replace(of_weights=dropped.of_weights + 1)
            elif times_left:
                dropped = dropped._replace(of_times=dropped.of_times + 1)
            elif too_long:
                raise InputError(
                    f"the times of {instance.name} are too large: a schedule could span"
                    f" {_span(model):,} and the limit is {MAX_MAKESPAN:,}."
                    " Give them in a larger unit"
                )
            else:
                ceilings = (each.ceiling for each in model.singles)
                ceiling, name = max(zip(ceilings, self.objectives, strict=True))
                raise InputError(
                    f"the {name} of {instance.name} could reach {ceiling:,}, which 64 bits cannot"
                    " hold. Give smaller weights, or the times in a larger unit"
                )
            model = self._rounded(dropped)
        return dropped

    @property
    def rounded(self) -> bool:
        return any(self.dropped)

    @cached_property
    def model(self) -> Model:
        """What the search runs on."""
        if self.exact.plain:
            return Model.of_times(self.instance.times)
        model = self._rounded(self.dropped) if self.rounded else self.exact
        return as_one_machine(_typed(model, np.int32, np.int64))

    @property
    def search_decimals(self) -> int:
        """Those of the values that the search sees."""
        return (
            self.decimals
            - self.dropped.of_weights * self.rule.weighted
            - self.dropped.of_times * (not self.rule.counted)
        )

    @cached_property
    def digest(self) -> str:
        """Identifies all data that the values depend on. With only times, it is the instance's."""
        instance, setups = self.instance, self.instance.setups
        data: tuple[object, ...] = (
            instance.release,
            instance.due if self.uses_due_dates else (),
            self.uses_weights and instance.weights and (instance.weights, instance.weight_decimals),
            instance.skips is not None and np.flatnonzero(instance.skips).tolist(),
            setups and setups.digest,
        )
        if instance.parallel:
            data += (instance.parallel,)
        if not any(data):
            return instance.digest
        return hashlib.sha256(repr((instance.digest, data)).encode()).hexdigest()[:16]

    def exact_values(self, found: NDArray[Any], orders: NDArray[Any]) -> NDArray[Any]:
        """The true values of orders for which a search on `model` has `found` these."""
        return self.exact.singles[0].order_values(orders) if self.rounded else found

    def makespan_ticks(self, values: NDArray[Any], orders: NDArray[Any]) -> NDArray[Any]:
        """The makespans of orders that have these true values."""
        if self.objectives[0] == "makespan":
            return values
        return self.exact.completions(orders).max(axis=-1)

    def in_units(self, ticks: ArrayLike) -> NDArray[Any]:
        return in_units(ticks, self.decimals)

    def points_in_units(self, ticks: NDArray[Any]) -> NDArray[Any]:
        """Of points (..., objectives). They are floats if any objective has decimals."""
        columns = [each.in_units(ticks[..., k]) for k, each in enumerate(self.singles)]
        return np.stack(columns, axis=-1)

    def spell(self, ticks: int) -> str:
        return spell(ticks, self.decimals)

    def _rounded(self, dropped: Dropped) -> Model:
        instance, setups = self.instance, self.instance.setups

        def times(ticks: ArrayLike) -> NDArray[Any]:
            return rescaled(ticks, -dropped.of_times)

        release = times(np.array(instance.release or [0] * instance.jobs, object))
        model = Model(
            times(instance.ticks),
            release,
            release,
            release,
            self.rule,
            self.flow,
            setups and setups.converted(times),
            instance.skips,
            instance.parallel,
        )
        never = model.horizon * 10**dropped.of_times

        def criterion(rule: Objective) -> Criterion:
            origins = times(np.array(rule.origins(instance, never), object))
            weights = np.array(rule.weights(instance), object)
            return Criterion(origins, rescaled(weights, -dropped.of_weights * rule.weighted), rule)

        first, *further = map(criterion, self.rules)
        model = replace(model, **first._asdict(), further=tuple(further))
        kind = np.int64 if max(_largest(model), _span(model)) < NO_VALUE else object
        return _typed(model, kind, kind)


def _span(model: Model) -> int:
    """From the earliest origin to the latest completion."""
    return max(each.horizon + each.overdue for each in model.singles)


def _largest(model: Model) -> int:
    """Of all values and weights."""
    return max(max(each.ceiling, each.weights.max()) for each in model.singles)


def _typed(model: Model, of_tables: type, of_jobs: type) -> Model:
    setups = model.setups
    return replace(
        model,
        times=np.ascontiguousarray(model.times, of_tables),
        release=model.release.astype(of_jobs),
        origins=model.origins.astype(of_jobs),
        weights=model.weights.astype(of_jobs),
        setups=setups and setups.converted(partial(np.ascontiguousarray, dtype=of_tables)),
        further=tuple(
            Criterion(origins.astype(of_jobs), weights.astype(of_jobs), objective)
            for origins, weights, objective in model.further
        ),
    )
