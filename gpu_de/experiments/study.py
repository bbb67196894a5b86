"""A study file: the arguments of `run` in TOML. Every mistake in it is named with its line."""

import os
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from gpu_de.errors import InputError
from gpu_de.experiments.descriptions import checked_label
from gpu_de.experiments.entrants import KEYS, Entrant, as_entrants, joined
from gpu_de.experiments.plan import checked_budget
from gpu_de.experiments.shares import checked_shares
from gpu_de.formats.files import read_at_most
from gpu_de.formats.loading.load import MACHINE_OPTIONS, load_all, with_machines
from gpu_de.formats.loading.text import decode_text
from gpu_de.formats.values.options import FLAGS, SWITCHES, ReadOptions
from gpu_de.problem.instance import Instance
from gpu_de.problem.objective_names import objective_sources, parse_objectives, parse_then
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import SETTINGS
from gpu_de.search.limits import Limits
from gpu_de.solving.devices import check_cpu_limit
from gpu_de.solving.engines import check_request
from gpu_de.solving.solve import checked_runs

LARGEST = 1 << 20  # Bytes.
# The options that take a list, each with an example.
LISTS = {"column": "Name=job", "stage": "Turn=Lathe 1,Lathe 2", "machines": "Cut"}
LISTS |= {"holidays": "2027-05-06", "available": "2=60", "down": "2=60/120"}
LOADING = (*FLAGS, *MACHINE_OPTIONS)
TEXTS = {"out", "flow", "engine", "device", "scheduler", *FLAGS} - {*SWITCHES, *LISTS, "begin"}
OPTIONS = (
    *("instances", "algorithms", "out", "objective", "then", "flow", "runs", "seed", "first_run"),
    *("at", *SETTINGS, "engine", "device", "threads", "scheduler", *LOADING),
)
Place = tuple[str | int, ...]  # The keys and the indices that lead to a value.


def is_study(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


class Study:
    """`given` are options from elsewhere, which go before those of the file."""

    def __init__(self, path: str | os.PathLike[str], given: Mapping[str, Any]) -> None:
        self._path, self._given = Path(path), given
        self._folder = self._path.resolve().parent
        self._content = _read(self._path)
        try:
            self._text = decode_text(self._content, None)
            table = tomllib.loads(self._text)
        except (InputError, tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path} is no TOML: {error}") from None
        self._keys: dict[str, str] = {}  # As the file spells each option.
        self._options: dict[str, Any] = {}
        for key, value in table.items():
            with self._blaming(key):
                name = _option(key, self._keys)
                self._keys[name], self._options[name] = key, _typed(name, value)
        self._options |= given
        for name in ("instances", "algorithms"):
            if not self._options.get(name):
                raise InputError(f"{path} names no {name}; docs/studies.md shows how")

    def arguments(self) -> dict[str, Any]:
        """Checks everything that can be checked, and returns the keywords of `run`."""
        arguments = {k: value for k, value in self._options.items() if k not in LOADING}
        self._check_each(("runs", "first_run", "seed"), _check_runs)
        self._check_each(("engine", "device", "threads", "cpu_limit"), _check_request)
        with self._using("objective"):
            given = self._options.get("objective", "makespan")
            arguments["objective"] = objective = parse_objectives(given)
            files = [(self._path.name, self._content), *objective_sources(given)]
        arguments["instances"] = instances = self._instances()
        with self._using("objective"):
            for instance in instances:
                Problem(instance, objective)
        if "then" in self._options:
            with self._using("then"):
                arguments["then"] = parse_then(self._options["then"]) or "none"
                files += objective_sources(self._options["then"])
                for instance in instances:
                    Problem(instance, objective, then=arguments["then"])
        with self._using("flow"):
            flow = self._options.get("flow", "plain")
            problems = [Problem(instance, objective, flow) for instance in instances]
        self._check_each(SETTINGS, lambda **given: list(map(Limits(**given).on, problems)))
        arguments["algorithms"] = self._entrants(problems)
        for _, description in arguments["algorithms"]:
            description.files += files
        if "out" in self._keys and "out" not in self._given:
            arguments["out"] = self._path.parent / arguments["out"]
        return arguments

    def _instances(self) -> list[Instance]:
        self._check_each(FLAGS, ReadOptions)
        reading = {name: self._options[name] for name in FLAGS if name in self._options}
        if "setups" in self._given and reading["setups"] != "none":
            reading["setups"] = Path(reading["setups"]).absolute()
        if "mapping" in self._given:
            reading["mapping"] = Path(reading["mapping"]).absolute()
        instances = []
        for number, source in enumerate(self._options["instances"]):
            with self._using("instances", number):
                instances += load_all([source], **reading)
        for name in MACHINE_OPTIONS:
            with self._using(name):
                given = {name: self._options.get(name)}
                instances = [with_machines(instance, **given) for instance in instances]
        return instances

    def _entrants(self, problems: list[Problem]) -> list[Entrant]:
        limits = Limits(**{name: self._options.get(name) for name in SETTINGS})
        with self._using("at"):
            shares = checked_shares(self._options.get("at"), limits.on(problems[0]))
        if "algorithms" in self._given:
            return as_entrants(self._given["algorithms"], shares)
        entrants: list[Entrant] = []
        for number, entry in enumerate(self._options["algorithms"]):
            place: Place = ("algorithms", number)
            if isinstance(entry, Mapping):
                self._check_keys(entry, place)
                place += tuple(key for key in ("command", "name") if key in entry)[:1]
            with self._using(*place):
                own = as_entrants([entry], shares)
                for algorithm, _ in own:
                    for problem in problems:
                        checked_budget(algorithm, problem, limits.on(problem))
                entrants += own
                joined(entrants)
        return entrants

    def _check_keys(self, entry: Mapping[str, Any], place: Place) -> None:
        for key, value in entry.items():
            with self._blaming(self._keys["algorithms"], *place[1:], key):
                if key == "label":
                    checked_label(value)
                elif key.replace("-", "_") in OPTIONS:
                    raise InputError("it holds for all algorithms; put it above [[algorithms]]")
                elif key not in KEYS:
                    raise InputError(f"an algorithm has no such key; it takes {', '.join(KEYS)}")

    def _check_each(self, names: Iterable[str], check: Callable[..., object]) -> None:
        """Gives `check` one more option at a time, so that the first which it refuses is blamed."""
        so_far = {}
        for name in names:
            if name in self._options:
                so_far[name] = self._options[name]
                with self._using(name):
                    check(**so_far)

    @contextmanager
    def _using(self, name: str | int, *inside: str | int) -> Iterator[None]:
        """Within this, paths start from the file's folder, if the option is the file's own."""
        if name in self._given or name not in self._keys:
            yield
            return
        with self._blaming(self._keys[str(name)], *inside), chdir(self._folder):
            yield

    @contextmanager
    def _blaming(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            # Reading an instance may show that one of the options for that is wrong.
            flag = str(error).partition(" ")[0].removeprefix("--").replace("-", "_")
            if str(error).startswith("--") and flag in self._keys:
                place = (self._keys[flag],)
            key = [part for part in place if isinstance(part, str)][-1]
            line = line_of(self._text, place)
            raise InputError(f"{self._path}, line {line}, {key}: {error}") from None


def line_of(text: str, place: Place) -> int:
    """Returns the line on which a value stands. The parser tells no lines, so we give it ever more
    of the text until the value is there. A list that is still open is closed for it.
    """
    lines, last_whole = text.split("\n"), 0
    for count in range(1, len(lines) + 1):
        for closing in ("", "\n]", "\n]}]"):
            with suppress(tomllib.TOMLDecodeError):
                if _holds(tomllib.loads("\n".join(lines[:count]) + closing), place):
                    return last_whole + 1
                last_whole = count
    return line_of(text, place[:-1])


def _holds(table: Any, place: Place) -> bool:
    for part in place:
        if isinstance(part, int) and not isinstance(table, list):
            table = [table]  # One value may stand for a list of one.
        try:
            table = table[part]
        except (KeyError, IndexError, TypeError):
            return False
    return True


def _read(path: Path) -> bytes:
    content = read_at_most(path, LARGEST, str(path))
    if content is None:
        raise InputError(f"{path} is too large for a study: it has over {LARGEST:,} bytes")
    return content


def _option(key: str, earlier: Mapping[str, str]) -> str:
    """Returns the option that a key stands for."""
    name = key.replace("-", "_")
    name = {"algorithm": "algorithms", "instance": "instances"}.get(name, name)
    if name in earlier:
        raise InputError(f"{earlier[name]} has set it already")
    if name not in OPTIONS:
        close = get_close_matches(name.lower(), OPTIONS, 1)
        hint = "`gpu-de run --help` lists them"
        if close:
            hint = f"did you mean {close[0].replace('_', '-')}?"
        raise InputError(f"a study has no such option; {hint}")
    return name


def _typed(name: str, value: Any) -> Any:
    """Checks the types that a flag's parser would, and returns the value as `run` takes it."""
    listed = value if isinstance(value, list) else [value]
    if name in ("instances", "algorithms"):
        return listed
    if name == "no_idle" and all(type(machine) in (int, str) for machine in listed):
        return ",".join(map(str, listed))
    if name == "sheet" and type(value) is int:
        return str(value)
    if name in LISTS and isinstance(value, str):
        return value if name == "machines" else [value]
    if name in TEXTS and (not isinstance(value, str) or "\0" in value):
        raise InputError(f"it takes text in quotes, not {value!r}")
    if name in SWITCHES and not isinstance(value, bool):
        raise InputError(f"it takes true or false, not {value!r}")
    if name in LISTS and not isinstance(value, list | dict):
        raise InputError(f'it takes a list such as ["{LISTS[name]}"], not {value!r}')
    return value


def _check_runs(runs: int = 1, first_run: int = 0, seed: int = 0) -> None:
    checked_runs(runs, first_run, seed)


def _check_request(
    engine: str = "auto", device: str = "auto", threads: int | None = None, cpu_limit: object = None
) -> None:
    check_request(engine, device, threads)
    if cpu_limit is not None:
        check_cpu_limit(device)
