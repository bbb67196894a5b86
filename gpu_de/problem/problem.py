"""A problem: an instance, a flow rule and an objective, or several objectives."""

import hashlib
from dataclasses import fields, replace
from functools import cached_property, lru_cache, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.arrays import Jobs, Ticks
from gpu_de.errors import InputError, check_choice
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.instance import MAX_MAKESPAN, Instance
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.objective_names import Objectives, parse_objectives, parse_then
from gpu_de.problem.objectives import EXACT, MAKESPAN, Dropped, Objective
from gpu_de.problem.resumption import ResumedShop, Resumption
from gpu_de.problem.shops import SHOPS, flows
from gpu_de.problem.shops.factories import FactoryShop
from gpu_de.problem.shops.shop import Property, Shop
from gpu_de.problem.ticks import in_units, rescaled, spell, spell_rounded

_ZERO_TIMES = "Give those operations the time 0, and they queue at their machines"
_REMEDIES = {"parallel machines": "Use --flow plain", "skipped machines": _ZERO_TIMES}
_MAY_HAVE_GAPS = "A later job would move work that has begun, or leave a gap after it"
_LEAVE_OUT = "Leave one of the two out"


class Problem:
    """Values are whole numbers of ticks, and a tick is 10**-decimals of the objective's unit.

    With several objectives, whatever speaks of one value means that of the first.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objectives = "makespan",
        flow: str = "plain",
        then: str | Objective | None = None,
    ) -> None:
        """The objective `then` breaks ties."""
        self.instance, self.flow = instance, flow
        self.rules = parse_objectives(objective)
        self.objectives = [rule.name for rule in self.rules]
        self.objective = ",".join(self.objectives)
        self.rule, self.has_front = self.rules[0], len(self.rules) > 1
        self.decimals = self.rule.decimals(instance)
        self.has_own_objective = any(rule.is_own for rule in self.rules)
        self.uses_due_dates = any(rule.origin == "due" or rule.is_own for rule in self.rules)
        self.uses_weights = any(rule.weighted for rule in self.rules)
        self.weight_decimals = max(rule.weight_decimals(instance) for rule in self.rules)
        check_choice("flow", flow, flows())
        if unsuited := [rule.name for rule in self.rules if not rule.suits(instance)]:
            raise InputError(
                f"{unsuited[0]} needs due dates, and {instance.name} has none. Give them in a"
                ' column Due (real dates need --begin), as "due" in JSON, or to Instance.of'
            )
        self._shop_class = _shop_class(instance, flow)
        self.then = parse_then(then)
        if self.then and self.has_front:
            raise InputError(f"--then breaks the ties of one objective, not of {self.objective}")
        if self.then and self.then.name == self.objective:
            raise InputError(f"{self.objective} cannot break its own ties; give --then another")
        # This is the problem of the objective together with the one that breaks its ties.
        self.tied = Problem(instance, [self.rule, self.then], flow) if self.then else None

    def __str__(self) -> str:
        rules = ", ".join([f"{self.flow} flow", *self.instance.shop_data])
        return f"{self.objective} on {self.instance.name} ({rules})"

    @property
    def objective_as_given(self) -> str | list[str]:
        """The objective as results show it: a name, or a list of several."""
        return self.objectives if self.has_front else self.objective

    @property
    def singles(self) -> list["Problem"]:
        """The problem of each objective alone."""
        return self._singles if self.has_front else [self]

    @cached_property
    def _singles(self) -> list["Problem"]:
        return [Problem(self.instance, rule, self.flow) for rule in self.rules]

    @cached_property
    def resumption(self) -> Resumption | None:
        """How the plan goes on from an earlier one, if the instance has a past."""
        return resumption_of(self.instance, self.flow) if self.instance.past else None

    @cached_property
    def rest(self) -> "Problem | None":
        """The problem of the jobs that an earlier plan has left open, if there are such."""
        resumption = self.resumption
        if not resumption or not resumption.rest:
            return None
        shop = self.exact.shop
        rules = [resumption.objective_of_rest(rule, shop) for rule in self.rules]
        then = self.then and resumption.objective_of_rest(self.then, shop)
        return Problem(resumption.rest, rules, self.flow, then)

    @cached_property
    def settled_values(self) -> list[int]:
        """What the started jobs add to the value of `rest`, for each objective."""
        if not self.resumption:
            return [0] * len(self.rules)
        return [self.resumption.settled_value(rule, self.exact.shop) for rule in self.rules]

    @cached_property
    def lower_bound(self) -> int:
        """No schedule has a lower value in the first objective."""
        if not self.resumption:
            return best_bound(self.exact.singles[0])
        return self.settled_values[0] + (self.rest.lower_bound if self.rest else 0)

    @cached_property
    def exact(self) -> Model:
        """The model with every digit."""
        if not self.resumption:
            return self._rounded(EXACT)
        instance, rest = self.instance, self.resumption.rest
        shop = ResumedShop(
            instance.ticks.astype(object),
            np.zeros(instance.jobs, object),
            resumption=self.resumption,
            rest=Problem(rest, flow=self.flow).exact.shop if rest else None,
        )
        return Model(shop, tuple(rule.criterion(instance, shop) for rule in self.rules))

    @cached_property
    def dropped(self) -> Dropped:
        """The decimals that the search does without. A problem that is still too large raises."""
        if self.resumption:
            return self.rest.dropped if self.rest else EXACT
        if self.tied:
            return self.tied.dropped
        instance, dropped, model = self.instance, EXACT, self.exact
        if model.has(Property.CLASSIC):
            return Dropped(instance.dropped_digits)
        while (too_long := model.span > MAX_MAKESPAN) or model.ceiling >= NO_VALUE:
            times_left = instance.decimals - dropped.of_times
            weights_left = self.weight_decimals - dropped.of_weights
            if not too_long and weights_left > times_left:
                dropped = dropped._replace(of_weights=dropped.of_weights + 1)
            elif times_left:
                dropped = dropped._replace(of_times=dropped.of_times + 1)
            elif too_long:
                raise InputError(
                    f"the times of {instance.name} are too large: a schedule could span"
                    f" {model.span:,} and the limit is {MAX_MAKESPAN:,}. Give them in a larger unit"
                )
            else:
                largest = max(model.singles, key=lambda single: single.ceiling)
                raise InputError(
                    f"the {largest.objective.name} of {instance.name} could reach"
                    f" {largest.ceiling:,}, which 64 bits cannot hold. Give smaller weights, or the"
                    " times in a larger unit"
                )
            model = self._rounded(dropped)
        return dropped

    @property
    def rounded(self) -> bool:
        return any(self.dropped)

    @property
    def as_searched(self) -> Model:
        """The model with the digits that the search keeps. It calls no own objective."""
        return self._rounded(self.dropped) if self.rounded else self.exact

    @cached_property
    def model(self) -> Model:
        """The model that the search runs on."""
        origin: dict[str, Any] = {"instance": self.instance, "decimals": self.search_decimals}
        if self.resumption:  # Only its `rest` is searched.
            return replace(self.exact, **origin)
        origin["tied"] = self.tied and self.tied.model
        if (
            self.exact.has(Property.CLASSIC)
            and self.dropped.of_times == self.instance.dropped_digits
        ):
            return replace(Model.of_times(self.instance.times), **origin)
        model = self.as_searched.typed(np.int32, np.int64)
        if self.has_own_objective:
            # This call lets a faulty function fail before any search or store begins.
            model.values(np.tile(np.arange(model.jobs), (2, 1)))
        return Model(model.shop.simplified(model.objective_properties), model.criteria, **origin)

    @property
    def search_decimals(self) -> int:
        """The decimals of the values that the search sees."""
        return self.rule.decimals(self.instance, self.dropped)

    @cached_property
    def digest(self) -> str:
        """Identifies all data that the values depend on. With only times, it is the instance's."""
        if self.tied:
            return self.tied.digest
        instance, setups = self.instance, self.instance.setups
        data: tuple[object, ...] = (
            instance.release,
            instance.due if self.uses_due_dates else (),
            self.uses_weights and instance.weights and (instance.weights, instance.weight_decimals),
            instance.skips is not None and np.flatnonzero(instance.skips).tolist(),
            setups and setups.digest,
            *self._own_shop_data.values(),
        )
        if instance.factories > 1:
            data += ("factories", instance.factories)
        if instance.stops:
            data += ("stops", sorted(map(repr, map(tuple, instance.stops))))
        weighs_earliness = any(rule.weighted and rule.early for rule in self.rules)
        if instance.earliness_weights and (weighs_earliness or self.has_own_objective):
            data += (instance.earliness_weights, instance.earliness_decimals)
        if self.has_own_objective:
            data += (instance.weights, instance.weight_decimals)
            data += (instance.job_names, instance.machine_names)
        if not any(data):
            return instance.digest
        return hashlib.sha256(repr((instance.digest, data)).encode()).hexdigest()[:16]

    def exact_values(self, found: Ticks, orders: Jobs) -> Ticks:
        """Returns the true values of orders for which a search on `model` has `found` these."""
        return self.exact.singles[0].order_values(orders) if self.rounded else found

    def exact_points(self, found: Ticks, orders: Jobs) -> Ticks:
        """Evaluates the orders of points again. An objective that is not at hand keeps `found`."""
        if all(rule.is_at_hand for rule in self.rules):
            return self.exact.order_values(orders)
        columns = list(found.T)
        for number, single in enumerate(self.exact.singles):
            if single.objective.is_at_hand:
                columns[number] = single.order_values(orders)
        return np.stack(columns, axis=-1)

    def makespan_ticks(self, values: Ticks, orders: Jobs) -> Ticks:
        """Returns the makespans of orders that have these true values."""
        if self.rule == MAKESPAN:
            return values
        return self.exact.shop.completions(orders).max(axis=-1)

    def in_units(self, ticks: ArrayLike) -> Ticks:
        return in_units(ticks, self.decimals)

    def points_in_units(self, ticks: Ticks) -> Ticks:
        """Converts points (..., objectives). They become floats if any objective has decimals."""
        columns = [each.in_units(ticks[..., k]) for k, each in enumerate(self.singles)]
        return np.stack(columns, axis=-1)

    def spell(self, ticks: int) -> str:
        return spell(ticks, self.decimals)

    def figure(self, ticks: int) -> str:
        """Writes a value as a summary does, without the instance's hidden digits."""
        counts_time = not (self.rule.counted or self.rule.is_own)
        return spell_rounded(
            ticks, self.decimals, self.instance.hidden_digits if counts_time else 0
        )

    @property
    def _own_shop_data(self) -> dict[str, Any]:
        """The instance's value of each field that the shop has added to those of every shop."""
        own_fields = fields(self._shop_class)[len(fields(Shop)) :]
        return {field.name: getattr(self.instance, field.name) for field in own_fields}

    def _rounded(self, dropped: Dropped) -> Model:
        instance, shorten = self.instance, partial(rescaled, digits=-dropped.of_times)
        release = shorten(np.array(instance.release or [0] * instance.jobs, object))
        data = instance.ticks, release, instance.setups, instance.skips
        shop = self._shop_class(*data, **self._own_shop_data)
        if instance.factories > 1:
            shop = FactoryShop(*data, factories=instance.factories, model_line=shop)
        if instance.stops:
            shop = replace(shop, availability=instance.availability)
        shop = shop.converted(shorten)
        if shop.availability:
            shop = replace(shop, availability=shop.availability.until(shop.horizon))
        model = Model(shop, tuple(rule.criterion(instance, shop, dropped) for rule in self.rules))
        kind = np.int64 if max(model.ceiling, model.span) < NO_VALUE else object
        return model.typed(kind, kind)


@lru_cache(2)
def resumption_of(instance: Instance, flow: str) -> Resumption:
    """All problems on one instance share this, whatever their objectives."""
    return Resumption(instance, flow)


def _shop_class(instance: Instance, flow: str) -> type[Shop]:
    """Returns the shop that takes all the instance's data, or refuses those that do not combine."""

    def refuse(data: str, other: str, remedy: str = _LEAVE_OUT) -> NoReturn:
        raise InputError(f"{instance.name} has {data}, which do not combine with {other}. {remedy}")

    of_flow = shops = [shop for shop in SHOPS if shop.flow == flow]
    of_line = [data for data in instance.shop_data if data != "factories"]
    for number, data in enumerate(of_line):
        takers = [shop for shop in of_flow if data in shop.takes]
        if not takers:
            refuse(data, f"a {flow} flow", _REMEDIES.get(data, _LEAVE_OUT))
        if not (shops := [shop for shop in shops if shop in takers]):
            earlier = of_line[:number]
            refuse(data, " and ".join(each for each in earlier if each not in takers[0].takes))
    if instance.factories > 1 and not hasattr(shops[0], "empty_state"):
        refuse("factories", "parallel machines" if instance.parallel else f"a {flow} flow")
    if instance.no_idle or flow == "no-idle":
        if instance.past:
            refuse("no-idle machines", "replanning", _MAY_HAVE_GAPS)
        if instance.factories > 1 and instance.stops:
            refuse("available times", "no-idle machines in several factories")
    for stage, unit, _, _ in instance.stops:
        if (unit or 0) >= instance.capacities[stage]:
            raise InputError(
                f"machine {(unit or 0) + 1} of stage {instance.machine_name(stage)} is to stand"
                f" still, but that stage has {instance.capacities[stage]}."
                " See --parallel and --factories"
            )
    return shops[0]
