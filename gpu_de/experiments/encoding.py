"""Instances, convergence and fronts as the store's columns hold them."""

import json
from typing import Any

import numpy as np

from gpu_de.problem.instance import Instance
from gpu_de.problem.points import Points
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.availability import Stop
from gpu_de.problem.shops.setups import Setups
from gpu_de.problem.shops.unit_times import UnitTimes
from gpu_de.problem.ticks import as_exact

ABOUT = ("decimals", "best_known", "job_names", "machine_names", "layout", "durations")
IF_SET = ["release", "due", "weights", "weight_decimals", "file_digest", "parallel", "no_idle"]
IF_SET += ["earliness_weights", "earliness_decimals", "unit_names", "stops"]


def encode_instance(instance: Instance) -> tuple[str, str]:
    """The columns `about` and `ticks`."""
    about = {name: getattr(instance, name) for name in ABOUT}
    about |= {name: value for name in IF_SET if (value := getattr(instance, name))}
    if instance.skips is not None:
        about["skips"] = np.argwhere(instance.skips).tolist()
    if instance.factories > 1:
        about["factories"] = instance.factories
    if instance.unit_times:
        about["unit_times"] = instance.unit_times.marked.tolist()
    text = _compact(about)
    if setups := instance.setups:  # The table may be large, so it is spelled a row at a time.
        table = ",".join(_compact(row.tolist()) for row in setups.table)
        row, column = _compact(setups.row.tolist()), _compact(setups.column.tolist())
        text = f'{text.removesuffix("}")},"setups":[[{table}],{row},{column}]}}'
    return text, _compact(instance.ticks.tolist())


def decode_instance(name: str, about: str, ticks: str) -> Instance:
    """Raises TypeError, ValueError or IndexError if the columns are damaged."""
    times = np.array(json.loads(ticks), object)
    fields: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in dict(json.loads(about)).items()
    }
    if pairs := fields.get("skips"):
        fields["skips"] = np.zeros(times.shape, np.bool_)
        fields["skips"][tuple(np.transpose(pairs))] = True
    if rows := fields.get("unit_times"):
        marked = as_exact(rows, "times").ticks
        fields["unit_times"] = UnitTimes(np.maximum(marked, 0), marked >= 0)
    if stops := fields.get("stops"):
        fields["stops"] = tuple(Stop(*stop) for stop in stops)
    if parts := fields.get("setups"):
        table, row, column = parts
        kind = np.int64 if np.max(np.array(table, object)) < 2**62 else object
        picks = np.array(row, np.int32), np.array(column, np.int32)
        fields["setups"] = Setups(np.array(table, kind), *picks)
    return Instance(times, name, **fields)


def convergence_type(objective: str) -> str:
    """A makespan always fits 32 bits."""
    return "<i4" if objective == "makespan" else "<i8"


def encode_front(front: Points) -> bytes:
    records = np.empty(len(front), _point_type(front.values.shape[1], front.orders.shape[1:]))
    records["values"], records["orders"] = front.values, front.orders
    return records.tobytes()


def decode_front(stored: bytes, problem: Problem, shape: tuple[int, ...]) -> Points:
    """`shape` is that of a point's orders. Raises TypeError or ValueError if it is damaged."""
    records = np.frombuffer(stored, _point_type(len(problem.objectives), shape))
    if not len(records) or not problem.exact.shop.are_solutions(records["orders"]).all():
        raise ValueError("a front holds something other than sequences")
    return Points(records["values"], records["orders"])


def _point_type(objectives: int, shape: tuple[int, ...]) -> np.dtype[np.void]:
    return np.dtype([("values", "<i8", objectives), ("orders", "<i2", shape)])


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
