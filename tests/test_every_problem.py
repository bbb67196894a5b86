"""Every algorithm on every shop and objective. Whatever SHOPS or OBJECTIVES holds takes part."""

from dataclasses import dataclass, replace

import pytest

import gpu_de
from gpu_de.problem.objectives import OBJECTIVES, RISING, Objective
from gpu_de.problem.shops import SHOPS
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.shop import Property, Shop
from tests.enumeration import check_every_algorithm


@pytest.fixture
def put_first():
    """Makes a shop the first that a problem may get."""
    before = SHOPS.copy()
    yield lambda shop: SHOPS.insert(0, shop)
    SHOPS[:] = before


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("shop", SHOPS, ids=lambda shop: shop.__name__)
def test_no_value_timetable_bound_or_proof_is_wrong(shop, objective):
    check_every_algorithm(shop, objective)


@gpu_de.objective(decimals=1)
def bumpy(ends, instance):
    """It reads every machine, falls as well as rises with an end, and may be negative."""
    return (ends % 7 - 3.5).sum(axis=(1, 2)) + ends[:, 0, -1] / 10


@pytest.mark.parametrize("shop", SHOPS, ids=lambda shop: shop.__name__)
def test_an_own_objective_works_and_gets_no_proof(shop):
    assert check_every_algorithm(shop, bumpy, count=1) == 0


def test_the_check_sees_proofs():
    assert check_every_algorithm(PlainShop, "flow-time") >= 4


@pytest.mark.parametrize("objective", ["makespan", "weighted-tardiness"])
@pytest.mark.parametrize("shop", SHOPS, ids=lambda shop: shop.__name__)
def test_a_shop_that_declares_nothing_works(shop, objective, put_first):
    put_first(silent := type("Silent", (shop,), {}))
    check_every_algorithm(silent, objective, count=1)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_objective_that_declares_nothing_works(objective):
    silent = replace(OBJECTIVES[objective], properties=Property.NONE)
    check_every_algorithm(PlainShop, silent, count=1)


def test_a_subclass_of_a_shop_gets_no_shortcut_from_its_parent(put_first):
    class Slow(PlainShop):
        def pass_machines(self, times, free):
            return super().pass_machines(times, free + 1)

    put_first(Slow)
    result = gpu_de.solve("ta001", "jade", generations=2)
    assert (result.engine, result.lower_bound) == ("array", 0)
    assert result.best_makespan == result.timetable().makespan


@pytest.mark.parametrize("shop", SHOPS, ids=lambda shop: shop.__name__)
def test_a_subclass_of_a_shop_is_not_simplified_as_its_parent_is(shop):
    assert type("Changed", (shop,), {}).simplified is Shop.simplified


@dataclass(frozen=True)
class Earliness(Objective):
    def costs(self, completions, origins, weights):
        return weights * abs(completions - origins)


def test_a_property_that_does_not_hold_is_found_out():
    honest = Earliness("earliness", "due", properties=Property.APPENDS)
    check_every_algorithm(PlainShop, honest)
    with pytest.raises(AssertionError, match=r"bound|proof|value"):
        check_every_algorithm(PlainShop, replace(honest, properties=RISING & ~Property.COMPILED), 6)
