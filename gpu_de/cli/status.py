"""`gpu-de status`"""

from typing import TYPE_CHECKING

from gpu_de.cli import options as o
from gpu_de.cli.terminal import count, print_facts, print_json, print_table

if TYPE_CHECKING:
    from gpu_de.experiments.experiment import Experiment


def status(folder: o.Folder, json: o.Json = False) -> None:
    """Show how far an experiment has come."""
    from gpu_de.experiments.experiment import Experiment

    experiment = Experiment(folder)
    cells = experiment.cells()
    if json:
        totals = {name: sum(getattr(cell, name) for cell in cells) for name in ("done", "planned")}
        return print_json(
            {
                "seed": experiment.seed,
                "budget": experiment.budget,
                "objective": experiment.objectives
                if experiment.has_fronts
                else experiment.objective,
                "flow": experiment.flow,
                **totals,
                "cells": list(map(vars, cells)),
            }
        )
    of_first = f" {experiment.objectives[0]}" * experiment.has_fronts
    print_table(
        ("instance", "algorithm", "done", "planned", f"best{of_first}", "mean"),
        (
            (
                c.instance,
                c.algorithm,
                c.done,
                c.planned,
                *((c.best, f"{c.mean:.2f}") if c.done else "--"),
            )
            for c in cells
        ),
    )
    print()
    print_totals(experiment)


def print_totals(experiment: "Experiment") -> None:
    cells = experiment.cells()
    done = sum(cell.done for cell in cells)
    planned = sum(cell.planned for cell in cells)
    instances, algorithms = {cell.instance for cell in cells}, {cell.algorithm for cell in cells}
    size = f"{count(len(instances), 'instance')}, {count(len(algorithms), 'algorithm')}"
    engines = {
        "{engine} on {device} ({hardware})".format_map(p) for p in experiment.platforms().values()
    }
    print_facts(
        {
            "Experiment": f"{experiment.folder}: {size}",
            "Problem": f"{experiment.objective}, {experiment.flow} flow",
            "Terms": f"seed {experiment.seed}, {experiment.budget}",
            "Engines": "; ".join(sorted(engines)) or "none yet",
            "Runs": f"{done:,} of {planned:,} ({'complete' if done == planned else 'unfinished'})",
        }
    )
