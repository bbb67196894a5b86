"""`gpu-de doctor`"""

from gpu_de.cli.terminal import engine_fact, print_facts, progress_bar
from gpu_de.errors import GpuDeError
from gpu_de.phrases import count


def doctor() -> None:
    """Print versions and devices, and check every engine.

    Each must give exactly what NumPy gives: for every algorithm and problem, small and large.
    """
    from gpu_de.engines.cpu.engine import CpuEngine
    from gpu_de.formats.loading.library import data_folder
    from gpu_de.solving import survey

    engines, absent = survey.available_engines(every_geometry=True)
    on_cpu = [engine for engine in engines if isinstance(engine, CpuEngine)]
    widths = ", ".join(f"{each.library.name} ({8 * each.vector_bytes} bits)" for each in on_cpu)
    cards = {e.device: e.hardware for e in engines if e.device != "cpu"} or {"gpu": "none"}
    machine = {"cpu": survey.processor(), "vector width": widths or "none", **cards}
    print_facts({**survey.versions(), **machine, "data folder": str(data_folder())})
    for reason in absent:
        print(f"Note: {reason}")

    faults: dict[object, list[str]] = {engine: [] for engine in engines[1:]}
    with progress_bar("Checking") as update:
        for done, (check, engine, fault) in enumerate(survey.compare(engines), 1):
            faults[engine] += [f"{check}: {fault}"] if fault else []
            update(done / len(faults) / len(survey.CHECKS), check)
    agreement = f"equals NumPy in {count(len(survey.CHECKS), 'check')}"
    for engine in engines[1:]:
        verdict = "MISMATCH" if faults[engine] else agreement
        print(f"{engine_fact(engine.about)}: {verdict}", *faults[engine], sep="\n  ")
    if any(faults.values()):
        raise GpuDeError("an engine does not agree with NumPy; do not use it, and report this")
