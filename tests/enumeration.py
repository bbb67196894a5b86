"""Checks every algorithm on tiny instances of a shop and an objective, against all schedules."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

import gpu_de
from gpu_de.problem.bounds import best_bound
from gpu_de.problem.objective_names import parse_objectives
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops.shop import Property
from gpu_de.solving.registry import ALGORITHMS
from tests.problems import WORD_OF_DATA, random_data

# The search of each is long enough for any proof that it can give on so few jobs.
GENERATIONS = {"beam": 9, "exact": 9, "hybrid": 12, "auto": 12}
OTHER_SETTINGS = ["auto", "ig:ties=idle,partial=true", "jade:init=neh,local_search=insertion"]


def problems_of(shop, objective, count):
    """Yields tiny problems of the shop, with all its data at first, and then with any of them."""
    random = np.random.default_rng(
        list(f"{shop.__name__} {parse_objectives(objective)[0].name}".encode())
    )
    for attempt in range(100):
        words = [WORD_OF_DATA[data] for data in shop.takes if not attempt or random.random() < 0.4]
        words = " ".join(words).split()
        if "skips" in words and "setups" in words and "skipped changeovers" not in shop.takes:
            words[words.index("setups")] = "own-setups"
        jobs, machines = random.integers(3, 5 if "parallel" in words else 7), random.integers(1, 4)
        if "unlike" in words:
            jobs, machines, words = 3, min(machines, 2), [w for w in words if w != "parallel"]
        elif "parallel" in words and {"available", "downtime"} & set(words):
            jobs, machines, words = 3, min(machines, 2), [*words, "pairs"]
        data = random_data(random, jobs, machines, " ".join(words), random.choice([4, 30]))
        data["due"][0] = 10**6 if attempt % 2 else data["due"][0]  # It lies past every schedule.
        problem = Problem(gpu_de.Instance.of(**data), objective, shop.flow)
        if count and type(problem.exact.shop) is shop:
            count -= 1
            yield problem
    assert not count, f"no instance leads to {shop.__name__}"


def all_schedules(problem):
    """Returns the ends and the value of every schedule, by its orders. No shortcut takes part."""
    shop, instance = problem.exact.shop, problem.instance
    sequences = list(permutations(range(instance.jobs)))
    orders = np.array(list(product(sequences, repeat=len(shop.units) or 1)), np.int32)
    if shop.solution_rows > orders.shape[1]:  # Each stage has two machines.
        units = np.array(list(product((0, 1), repeat=orders[0].size)), np.int32)
        units = np.tile(units.reshape(-1, *orders.shape[1:]), (len(orders), 1, 1))
        orders = np.hstack([orders.repeat(2 ** orders[0].size, axis=0), units])
        orders = orders[shop.are_solutions(orders)]
    ends = shop.order_ends(orders)
    general = replace(problem.rule, properties=Property.NONE).criterion(instance, shop)
    values = general.values(shop, orders, ends[..., -1])
    return {key.tobytes(): found for key, *found in zip(orders, ends, values, strict=True)}


def check_every_algorithm(shop, objective, count=2):
    """Returns how many results were proved optimal."""
    proofs = 0
    for problem in problems_of(shop, objective, count):
        schedules = all_schedules(problem)
        optimum = min(value for _, value in schedules.values())
        assert max(best_bound(problem.exact), best_bound(problem.model)) <= optimum, "a bound"
        for algorithm in [*ALGORITHMS, *OTHER_SETTINGS]:
            if result := solved(problem, algorithm):
                check_result(result, schedules, optimum)
                proofs += result.optimal
    return proofs


def solved(problem, algorithm):
    """Returns None if the algorithm refuses the problem, for want of a property."""
    rules = {"objective": problem.rule, "flow": problem.flow}
    budget = {"generations": GENERATIONS.get(algorithm, 2), "threads": 1}
    try:
        return gpu_de.solve(problem.instance, algorithm, **rules, **budget)
    except gpu_de.InputError:
        needed = {"beam": Property.APPENDS, "exact": Property.CLASSIC}[algorithm]
        assert not problem.model.has(needed)
        return None


def check_result(result, schedules, optimum):
    table, what = result.timetable(), f"{result.algorithm}, {result.problem}"
    ends, value = schedules[table.rows.astype(np.int32).tobytes()]
    table.check()
    assert table.end_ticks.tolist() == ends.tolist(), f"the timetable of {what}"
    assert result.value_ticks[0] == value, f"the value of {what}"
    assert table.value_ticks(result.problem.rule) == value, f"the measure of {what}"
    assert result.best_makespan == ends[:, -1].max(), f"the makespan of {what}"
    if not result.problem.rule.is_own:
        assert result.lower_bound <= result.problem.in_units(optimum), f"the bound of {what}"
    assert value == optimum or not result.optimal, f"the proof of {what}"
