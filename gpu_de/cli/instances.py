"""`gpu-de instances ...`"""

from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from gpu_de.cli import options as o
from gpu_de.cli.help import Grouped
from gpu_de.cli.terminal import print_facts, print_json, print_table, progress_bar, say
from gpu_de.errors import InputError
from gpu_de.phrases import count
from gpu_de.shell import quoted_path

if TYPE_CHECKING:
    from gpu_de.problem.instance import Instance

ABOUT = "List, get, generate and inspect instances."
SET = Argument(metavar="[SET]", help="A family such as taillard, thesis, or ta001..ta030.")
TIMES = Option("--print-times", help="Also print the times as read. --times alone does the same.")
OUT = Option(metavar="FILE", help="Write here, not to standard output.")
COUNT = Option(
    "--count", metavar="K", min=1, max=100_000, help="Write so many seeds to the folder --out."
)
STRUCTURE = Option(
    metavar="NAME", help="uniform, job-correlated, machine-correlated or bottleneck."
)
UNLIKE = Option(metavar="2,1,3", help="The unlike machines of each stage, or one number for all.")
SOURCE = Argument(metavar="SET", help="orlib (Heller, Reeves), vrf, setups, tardiness or parallel.")
MIRROR = Option(metavar="URL", help="A server with the same paths; also GPU_DE_MIRROR.")
TIMEOUT = Option(metavar="SECONDS", min=0.01, max=3600, help="How long a server may be silent.")

app = Typer(no_args_is_help=True, help=ABOUT, rich_markup_mode=None)


@app.command("list")
def list_(selection: Annotated[str | None, SET] = None, json: o.Json = False) -> None:
    """List the benchmarks, and whether each is on this machine.

    Without a SET, it lists the plain flow shops. Other sets are factories, setups, tardiness and
    parallel.
    """
    from gpu_de.formats.benchmarks.catalogue import catalogue, groups
    from gpu_de.formats.loading.library import is_available
    from gpu_de.formats.loading.load import select_entries

    plain_flow_shops = [entry for entry in catalogue().values() if entry.is_plain]
    entries = select_entries(selection) if selection else plain_flow_shops
    if not entries:
        raise InputError(f"there is no set {selection!r}; choose from {', '.join(groups())}")
    if json:
        return print_json([{**vars(entry), "available": is_available(entry)} for entry in entries])
    rows = []
    for entry in entries:
        where = "data folder" if is_available(entry) else f"fetch {entry.source}"
        where = where if entry.source else "built in"
        rows.append((entry.name, entry.family, entry.jobs, entry.machines, entry.best_known, where))
    print_table(("name", "family", "jobs", "machines", "best known", "where"), rows)


class _Show(Grouped):
    """Here `--times` also stands alone, and then means `--print-times`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        following = [*args[1:], ""]
        renamed = [
            "--print-times" if word == "--times" and after not in ("per-piece", "per-job") else word
            for word, after in zip(args, following, strict=False)
        ]
        return super().parse_args(ctx, renamed)


@app.command(cls=_Show)
@o.with_flags(loading=o.LOADING)
def show(
    source: o.OneInstance,
    *,
    print_times: Annotated[bool, TIMES] = False,
    json: o.Json = False,
    loading: o.Flags,
) -> None:
    """Describe a benchmark, or what gpu-de reads in a file."""
    from gpu_de.cli.json_summary import instance_json
    from gpu_de.cli.plan_facts import role_facts
    from gpu_de.cli.summary import instance_fact, published_bound
    from gpu_de.formats.benchmarks.catalogue import entry_of, find
    from gpu_de.formats.loading.library import how_to_get, is_available
    from gpu_de.formats.loading.load import load
    from gpu_de.formats.output.text_files import nested_times
    from gpu_de.problem.bounds import best_bound
    from gpu_de.problem.problem import Problem

    entry = find(source)
    if entry and not is_available(entry) and not Path(source).is_file():
        instance, about = None, {**vars(entry), "available": False}
        facts = {"Instance": f"{entry.name}: {entry.jobs} jobs x {entry.machines} machines"}
        facts["Where"] = f"not on this machine yet: {how_to_get(entry)}"
    else:
        instance = load(source, **loading)
        entry = entry_of(instance)
        problem = Problem(instance, entry.objective if entry else "makespan")
        bound = best_bound(problem.exact)
        about = vars(entry) if entry else {}
        about = {**about, **instance_json(problem), "digest": instance.digest}
        about |= {"available": True, "lower_bound": instance.in_units(bound).item()}
        if print_times:
            about["times"] = nested_times(instance, lambda ticks: instance.in_units(ticks).item())
        facts = {"Instance": instance_fact(instance), **role_facts(instance)}
        facts |= {"Unit": instance.unit} if instance.unit else {}
        facts["Lower bound"] = instance.spell(bound)
    if json:
        return print_json(about)
    if entry:
        if entry.published_lower_bound_source:
            facts["Lower bound"] = f"{entry.published_lower_bound} ({published_bound(entry)})"
        facts["Family"] = entry.family
        facts["Best known"] = f"{entry.best_known} ({entry.best_known_source})"
        if entry.objective != "makespan":
            facts["Best known"] += f", for {entry.objective}"
    print_facts({**facts, "Digest": about["digest"]})
    if instance and print_times:
        times = nested_times(instance, instance.spell)
        rows = [[instance.job_name(job), *map(_cell, own)] for job, own in enumerate(times)]
        print_table(["job", *map(instance.machine_name, range(instance.machines))], rows)


def _cell(time: str | list[str | None] | None) -> str:
    """Spells an entry of `nested_times`. A dash marks a machine that the job does not use."""
    return "/".join(map(_cell, time)) if isinstance(time, list) else time or "-"


@app.command()
def generate(
    jobs: Annotated[int, Option(metavar="N", help="1 to 5,000.")],
    machines: Annotated[int, Option(metavar="M", help="1 to 500.")],
    seed: Annotated[int, Option(metavar="S", help="1 to 2,147,483,646.")] = 1,
    out: Annotated[Path | None, OUT] = None,
    structure: Annotated[str, STRUCTURE] = "uniform",
    count_: Annotated[int | None, COUNT] = None,
    factories: Annotated[int, Option(metavar="F", help="So many identical lines.")] = 1,
    unlike: Annotated[str | None, UNLIKE] = None,
) -> None:
    """Make an instance with Taillard's generator, or a folder of them."""
    from gpu_de.formats.files import check_writable, replacing
    from gpu_de.formats.loading.load import generate
    from gpu_de.formats.output.text_files import instance_file_text

    def write(instance: "Instance", path: Path) -> None:
        check_writable(path)
        with replacing(path) as scratch:
            scratch.write_text(instance_file_text(instance), encoding="utf-8")

    seeds = range(seed, seed + (count_ or 1))
    make = partial(
        generate, jobs, machines, structure=structure, factories=factories, unlike=unlike
    )
    last = make(seeds[-1])  # It checks the numbers.
    if out is None:
        if count_:
            raise InputError("--count needs a folder for the files; name one with --out")
        return print(instance_file_text(last), end="")
    if not count_:
        return write(last, out)
    if out.exists() and not out.is_dir():
        raise InputError(f"with --count, --out names a folder, and {out} is a file")
    for instance in chain(map(make, seeds[:-1]), [last]):
        out.mkdir(parents=True, exist_ok=True)  # Only now is the first seed known to be good.
        write(instance, out / f"{instance.name}.{'json' if instance.parallel else 'txt'}")


@app.command()
def template(path: Annotated[Path, Argument(metavar="FILE.xlsx", help="What to write.")]) -> None:
    """Write a filled order list, with due dates and changeovers, to start from."""
    from gpu_de.formats.files import check_writable
    from gpu_de.formats.output.template import OPTIONS, SHEETS
    from gpu_de.formats.output.workbooks import write_workbook

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"the template is a workbook, so its name must end in .xlsx, not {path}")
    if path.exists():
        raise InputError(f"{path} exists, and may hold your orders; name another file")
    check_writable(path)
    write_workbook(SHEETS, path)
    print(f"Wrote {path}. Plan it with:\ngpu-de solve {quoted_path(path)} {OPTIONS}")


@app.command("map", cls=Grouped)
@o.with_flags(reading=[flag for flag in o.READING if flag.name != "mapping"])
def map_(
    source: Annotated[str, Argument(metavar="FILE", help="A table, or - for standard input.")],
    out: Annotated[Path | None, OUT] = None,
    *,
    reading: o.Flags,
) -> None:
    """Write how a table is read, as a mapping file with the guesses marked.

    Correct it once, and give it to --mapping with each later export of the same table.
    """
    from gpu_de.formats.files import check_writable, replacing
    from gpu_de.formats.loading.load import instances_map

    if out is None:
        return print(instances_map(source, **reading), end="")
    if out.is_file():
        raise InputError(f"{out} exists, and may hold your corrections; name another file")
    check_writable(out)
    text = instances_map(source, **reading)
    with replacing(out) as scratch:
        scratch.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Check its guesses, and then give --mapping {quoted_path(out)}")


@app.command("import", cls=Grouped)
@o.with_flags(reading=o.READING)
def import_(
    paths: Annotated[list[Path], Argument(metavar="FILE|FOLDER...", help="Files in any layout.")],
    *,
    reading: o.Flags,
) -> None:
    """Keep the benchmarks that are not built in from files that you have.

    Each is recognised by its content, and then known by its name.
    """
    from gpu_de.formats.folders import files_in
    from gpu_de.formats.loading.library import data_folder, import_files
    from gpu_de.formats.values.options import ReadOptions

    files = [file for path in paths for file in (files_in(path) if path.is_dir() else [path])]
    kept, built_in, skipped = import_files(files, ReadOptions(**reading))
    if not kept and not built_in:
        cause = skipped[0]
        raise InputError(cause if len(skipped) == 1 else f"no benchmark was found; {cause}")
    for reason in skipped:
        say(f"Skipped {reason}")
    others = f"; {built_in} more are built in" if built_in else ""
    print(f"Imported {count(len(kept), 'instance')} into {data_folder()}{others}.")


@app.command()
def fetch(
    source: Annotated[str, SOURCE],
    mirror: Annotated[str | None, MIRROR] = None,
    timeout: Annotated[float, TIMEOUT] = 30,
) -> None:
    """Download a set of benchmarks into the data folder (GPU_DE_DATA)."""
    from gpu_de.formats.loading.fetch import fetch
    from gpu_de.formats.loading.library import data_folder

    with progress_bar(source) as update:
        new = fetch(source, mirror, timeout, update)
    print(f"Fetched {count(len(new), 'instance')}; all of {source} is in {data_folder()}.")
