"""Fuzzes the readers, guided by coverage. Any outcome but an instance or an InputError is a fault.

    pip install -e '.[fuzz]'
    python scripts/fuzz_readers.py FOLDER -max_total_time=600

FOLDER keeps the inputs found, and any that fails. Further options go to libFuzzer.
"""

import io
import logging
import sys
import warnings
import zipfile
from pathlib import Path
from typing import Any

import atheris

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["gpu_de"]):
    from gpu_de.errors import InputError
    from gpu_de.formats.loading.reading import read_bytes
    from gpu_de.formats.tables.cells import ods, xls, xlsx  # noqa: F401
    from gpu_de.formats.values.options import ReadOptions
    from gpu_de.formats.values.vocabulary import languages

CASES = ROOT / "tests/formats/cases"
# An input's first two bytes each choose one of these, and its third chooses one of KINDS.
OPTIONS: list[dict[str, Any]] = [
    {},
    {"times": "per-piece"},
    {"begin": "2026-03-02T08:00", "hours": "mon-fri 08:00-16:00", "times": "per-job"},
    {"begin": "2026-03-02T08:00", "unit": "h", "dates": "day-month"},
    {"empty_as_skip": True},
    {"empty_as_zero": True},
    {"rows": "jobs", "clock": "h:mm"},
    {"rows": "machines", "decimal": "comma"},
    {"header": False, "labels": False},
    {"header": True, "labels": True, "route": "numbered"},
    {"totals": "both", "sheet": "1"},
    *({"column": {"column 2": role}} for role in ("job", "due", "setup", "time", "ignore")),
]
# A changed byte breaks a zip file's checksum, so for these only the cells' XML is fuzzed.
ZIPPED = {
    "xlsx": ("quantity_per_piece.xlsx", "xl/worksheets/sheet1.xml"),
    "ods": ("plan.ods", "content.xml"),
}
KINDS = ["file", "file", "file", "changeovers", *ZIPPED]
ORDERS = b"Job,Family,Saw (min),Paint (min)\nx,Red,5,9\ny,Blue,7,1\n"
MORE_SEEDS = [
    b"From \\ To,Red,Blue\nRed,0,20\nBlue,30,0\nStart,1,2\n",
    b"Machine,From,To,Time (h)\nSaw,Red,Blue,2\nSaw,Blue,Red,3\n",
    b'{"jobs":[{"id":"x","due":"2026-03-03","ops":[{"machine":"A","time":3}]}],"unit":"min"}',
    b'{"times":[[1,2],[3,null]],"families":[1,2],"setups":[[0,1],[2,0]],"first_setups":[1,2]}',
    b'{"times":[[1],[3]],"family":["a","b"],"setups":{"a":{"a":0,"b":1},"b":{"a":2,"b":0}}}',
]


def zipped(kind: str, xml: bytes) -> bytes:
    name, member = ZIPPED[kind]
    data = io.BytesIO()
    with zipfile.ZipFile(CASES / name) as model, zipfile.ZipFile(data, "w") as archive:
        for other in model.namelist():
            archive.writestr(other, xml if other == member else model.read(other))
    return data.getvalue()


def read_one(data: bytes, folder: Path) -> None:
    first, second, third = data[:3].ljust(3, b"\0")
    options = OPTIONS[first % len(OPTIONS)] | OPTIONS[second % len(OPTIONS)]
    kind, content = KINDS[third % len(KINDS)], data[3:]
    if kind == "changeovers":
        options["setups"] = folder / "changeovers"
        options["setups"].write_bytes(content)
        content = ORDERS
    elif kind in ZIPPED:
        content = zipped(kind, content)
    try:
        read_bytes(content, "fuzzed", ReadOptions(**options))
    except InputError:
        return


def write_seeds(corpus: Path) -> None:
    from tests.formats.layouts import LAYOUTS, written
    from tests.formats.trades import TRADES
    from tests.formats.workbooks import xls as as_xls

    files = [path.read_bytes() for path in sorted(CASES.iterdir())]
    files += [trade.text.encode() for trade in TRADES.values()]
    files += [written(layout, [[5, 9], [7, 1], [4, 6], [8, 2]]) for layout in LAYOUTS]
    files += [as_xls({"Plan": [["Job", "Saw"], ["x", 5]]}), *MORE_SEEDS]
    seeds = [bytes([choice, 0, 0]) + file for file in files for choice in (0, 2)]
    seeds += [bytes([0, 0, KINDS.index("changeovers")]) + file for file in MORE_SEEDS]
    for kind, (name, member) in ZIPPED.items():
        seeds.append(
            bytes([0, 0, KINDS.index(kind)]) + zipfile.Path(CASES / name, member).read_bytes()
        )
    for number, seed in enumerate(seeds):
        (corpus / f"seed{number}").write_bytes(seed)


def write_words(path: Path) -> None:
    """The English vocabulary, which the fuzzer would never guess."""
    words = {word.strip("* \n") for listed in languages()[0].values() for word in listed.split(",")}
    words |= {"(min/pc)", "#REF!", "2026-03-02", "1:30", "1e99", "9" * 19, "0." + "0" * 20 + "1"}
    path.write_text("".join(f'"{word}"\n' for word in sorted(words) if word.isascii()))


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    corpus, words = folder / "corpus", folder / "words"
    corpus.mkdir(parents=True, exist_ok=True)
    write_seeds(corpus)
    write_words(words)
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)  # An overflow would be a wrong time.
    flags = [f"-dict={words}", f"-artifact_prefix={folder}/", "-timeout=10", "-max_len=8192"]
    atheris.Setup([sys.argv[0], *flags, *sys.argv[2:], str(corpus)], lambda d: read_one(d, folder))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
