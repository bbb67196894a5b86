"""The kind of a model: all that a kernel may know of it besides its tables.

kernels/common/kind.h holds the only list of the fields. Every engine takes their order from there,
and `kind_of` fails if it lacks one of them or names another.
"""

from collections.abc import Hashable, Iterable
from typing import Any

from gpu_de.problem.model import Model
from gpu_de.problem.shops.factories import FactoryShop
from gpu_de.problem.shops.shop import Property
from gpu_de.resources import declared_names, record_of

Kind = record_of("common/kind.h", "Kind")
KERNEL_FLOWS = declared_names("common/kind.h", "enum Flow")


def kind_of(model: Model) -> Any:
    """Returns the `Kind` of a model that is compiled."""
    assert model.has(Property.COMPILED), "no kernel has the rules of this problem"
    shop, objectives = model.shop, [criterion.objective for criterion in model.criteria]
    return Kind(
        machines=model.machines,
        flow=KERNEL_FLOWS.index(shop.kernel_flow),
        has_setups=shop.setups is not None,
        has_release=bool(shop.release.any()),
        has_availability=shop.availability is not None,
        has_downtime=shop.has_downtime,
        parallel=max(shop.units, default=0),
        unlike=shop.unlike_times is not None,
        factories=shop.factories if isinstance(shop, FactoryShop) else 0,
        objectives=len(objectives),
        summed=_as_bits(objective.summed for objective in objectives),
        counted=_as_bits(objective.counted for objective in objectives),
        early=_as_bits(objective.early for objective in objectives),
        appends=model.has(Property.APPENDS),
        regular=model.has(Property.REGULAR),
        reversible=model.has(Property.REVERSIBLE),
        classic=model.has(Property.CLASSIC),
        classic_lines=model.has(Property.CLASSIC_LINES),
        tour=model.has(Property.TOUR),
    )


def batch_key(model: Model) -> Hashable:
    """Returns what models must have in common for their runs to share a batch."""
    if model.has(Property.COMPILED):
        return model.jobs, kind_of(model)
    return model.times.shape, type(model.shop).__name__, model.shop.properties.value


def _as_bits(flags: Iterable[bool]) -> int:
    return sum(flag << place for place, flag in enumerate(flags))
