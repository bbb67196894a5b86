"""Downloads the benchmarks that are not built in. No other reader opens a connection."""

import http.client
import os
import urllib.request
from collections.abc import Callable
from functools import partial
from time import monotonic

from gpu_de.errors import GpuDeError, InputError
from gpu_de.formats.benchmarks.catalogue import Entry, groups
from gpu_de.formats.loading.library import benchmark, keep
from gpu_de.formats.loading.reading import read_bytes
from gpu_de.formats.values.options import ReadOptions

ORIGIN = "https://raw.githubusercontent.com"
ORLIB = (
    "dwave-examples/flow-shop-scheduling/03f31358034e545dde1b41b29f787da83fdc4947"
    "/input/flowshop1.txt"
)
VRF = (
    "ScheduleOpt/benchmarks/79f0edc1a2e95ed0e3cc105e79a6d03910a6d091/permutation%20flowshop"
    "/instances/ValladaRuizFraminan2015"
)
OTHERS = "PyJobShop/Experiments/754bb11172686cad63094e339f63e9b48242d5a6/data/instances"
MAX_DOWNLOAD = 5 * 10**6  # The largest file holds 804,000 numbers of up to three digits.


def address(entry: Entry) -> str:
    """Where an entry's file lies, below the origin or a mirror."""
    if entry.source == "orlib":
        return ORLIB
    if entry.file:
        return f"{OTHERS}/{entry.file}"
    size = entry.family.removeprefix("vrf-")
    number = int(entry.name.rpartition("_")[2])
    return f"{VRF}/{size}/vrf_{entry.jobs:03}_{entry.machines:02}_{number:02}.txt"


def fetch(
    source: str,
    mirror: str | None = None,
    timeout: float = 30,
    on_progress: Callable[[float], None] | None = None,
) -> list[Entry]:
    """Get what is missing or damaged of a set, and return the entries that are new."""
    entries = groups().get(source.lower(), [])
    if not entries or not all(entry.source for entry in entries):
        raise InputError(
            f"there is no set {source!r} to fetch; choose orlib, vrf, setups, tardiness or parallel"
        )
    origin = (mirror or os.environ.get("GPU_DE_MIRROR") or ORIGIN).rstrip("/")
    if not origin.startswith(("http://", "https://")):
        raise InputError(f"a mirror starts with https:// or http://, unlike {origin!r}")

    files: dict[str, list[Entry]] = {}
    for entry in entries:
        if not _is_intact(entry):
            files.setdefault(f"{origin}/{address(entry)}", []).append(entry)
    for done, (url, wanted) in enumerate(files.items(), 1):
        data = _download(url, timeout)
        try:
            instances = read_bytes(data, "download", ReadOptions())
        except InputError:
            instances = []
        found = {instance.file_digest or instance.digest: instance for instance in instances}
        if lacking := [entry.name for entry in wanted if entry.digest not in found]:
            raise GpuDeError(
                f"{url} does not hold {lacking[0]} with its known digest; nothing of it was kept"
            )
        keep((found[entry.digest] for entry in wanted), partial(bytes, data))
        if on_progress:
            on_progress(done / len(files))
    return [entry for wanted in files.values() for entry in wanted]


def _is_intact(entry: Entry) -> bool:
    try:
        benchmark(entry)
    except InputError:
        return False
    return True


def _download(url: str, timeout: float) -> bytes:
    deadline, data = monotonic() + 10 * timeout, b""
    try:
        with urllib.request.urlopen(url, timeout=timeout) as response:
            while len(data) <= MAX_DOWNLOAD and (block := response.read1(1 << 16)):
                data += block
                if monotonic() > deadline:
                    raise TimeoutError("timed out")
            if response.length and len(data) <= MAX_DOWNLOAD:
                raise ConnectionError("the connection was cut")
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise GpuDeError(
            f"{url} could not be fetched: {error}. The same command goes on from here;"
            " --mirror names another server"
        ) from None
    return data
