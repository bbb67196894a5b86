"""A problem: an instance, a flow rule and an objective."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError, check_choice
from gpu_de.problem.flows import FLOWS
from gpu_de.problem.instance import MAX_MAKESPAN, Instance
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.no_wait import as_one_machine
from gpu_de.problem.objectives import OBJECTIVES, Objective
from gpu_de.problem.ticks import in_units, rescaled, spell


class Dropped(NamedTuple):
    """The decimals that the search does without, so that a time fits 32 bits and a value 64."""

    of_times: int = 0
    of_weights: int = 0


@dataclass(frozen=True, eq=False)
class Problem:
    """Values are whole numbers of ticks, and a tick is 10**-decimals of the objective's unit."""

    instance: Instance
    objective: str = "makespan"
    flow: str = "plain"

    def __post_init__(self) -> None:
        check_choice("objective", self.objective, OBJECTIVES)
        check_choice("flow", self.flow, FLOWS)
        instance = self.instance
        if not self.rule.suits(instance):
            raise InputError(
                f"{self.objective} needs due dates, and {instance.name} has none. Give them in a"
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
    def rule(self) -> Objective:
        return OBJECTIVES[self.objective]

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
        while (too_long := model.horizon + model.overdue > MAX_MAKESPAN) or (
            max(model.ceiling, model.weights.max()) >= NO_VALUE
        ):
            times_left = instance.decimals - dropped.of_times
            weights_left = self.rule.weighted * instance.weight_decimals - dropped.of_weights
            if not too_long and weights_left > times_left:
                dropped = dropped._replace(of_weights=dropped.of_weights + 1)
            elif times_left:
                dropped = dropped._replace(of_times=dropped.of_times + 1)
            elif too_long:
                raise InputError(
                    f"the times of {instance.name} are too large: a schedule could span"
                    f" {model.horizon + model.overdue:,} and the limit is {MAX_MAKESPAN:,}."
                    " Give them in a larger unit"
                )
            else:
                raise InputError(
                    f"the {self.objective} of {instance.name} could reach {model.ceiling:,}, which"
                    " 64 bits cannot hold. Give smaller weights, or the times in a larger unit"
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
            - self.dropped.of_weights
            - self.dropped.of_times * (not self.rule.counted)
        )

    @cached_property
    def digest(self) -> str:
        """Identifies all data that the values depend on. With only times, it is the instance's."""
        instance, setups = self.instance, self.instance.setups
        data: tuple[object, ...] = (
            instance.release,
            instance.due if self.rule.origin == "due" else (),
            self.rule.weighted
            and instance.weights
            and (instance.weights, instance.weight_decimals),
            instance.skips is not None and np.flatnonzero(instance.skips).tolist(),
            setups
            and [part.ravel().tolist() for part in (setups.table, setups.row, setups.column)],
        )
        if instance.parallel:
            data += (instance.parallel,)
        if not any(data):
            return instance.digest
        return hashlib.sha256(repr((instance.digest, data)).encode()).hexdigest()[:16]

    def exact_values(self, found: NDArray[Any], orders: NDArray[Any]) -> NDArray[Any]:
        """The true values of orders for which a search on `model` has `found` these."""
        return self.exact.order_values(orders) if self.rounded else found

    def makespan_ticks(self, values: NDArray[Any], orders: NDArray[Any]) -> NDArray[Any]:
        """The makespans of orders that have these true values."""
        if self.objective == "makespan":
            return values
        return self.exact.completions(orders).max(axis=-1)

    def in_units(self, ticks: ArrayLike) -> NDArray[Any]:
        return in_units(ticks, self.decimals)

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
            rescaled(np.array(self.rule.weights(instance), object), -dropped.of_weights),
            self.rule,
            self.flow,
            setups and replace(setups, table=times(setups.table)),
            instance.skips,
            instance.parallel,
        )
        origins = self.rule.origins(instance, never=model.horizon * 10**dropped.of_times)
        model = replace(model, origins=times(np.array(origins, object)))
        largest = max(model.ceiling, model.horizon + model.overdue, model.weights.max())
        kind = np.int64 if largest < NO_VALUE else object
        return _typed(model, kind, kind)


def _typed(model: Model, of_tables: type, of_jobs: type) -> Model:
    setups = model.setups
    return replace(
        model,
        times=np.ascontiguousarray(model.times, of_tables),
        release=model.release.astype(of_jobs),
        origins=model.origins.astype(of_jobs),
        weights=model.weights.astype(of_jobs),
        setups=setups and replace(setups, table=np.ascontiguousarray(setups.table, of_tables)),
    )
