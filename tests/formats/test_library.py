"""The catalogue, the data folder and `gpu-de instances`."""

import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import gpu_de
from gpu_de.formats.benchmarks import catalogue
from gpu_de.formats.loading import fetch
from gpu_de.formats.loading.library import data_folder
from gpu_de.formats.output.text_files import instance_text


@pytest.fixture
def own_benchmarks(monkeypatch):
    """The real files cannot be fixtures, so generated instances stand in for two of the VRF set."""
    instances = {f"vrf10_5_{k}": gpu_de.generate(10, 5, k) for k in (1, 2)}
    entries = {
        name: replace(catalogue.find(name), digest=i.digest) for name, i in instances.items()
    }
    caches = (catalogue.groups, catalogue._by_shape, catalogue._by_plain_name)
    for module in ("benchmarks.catalogue", "loading.load"):
        monkeypatch.setattr(f"gpu_de.formats.{module}.catalogue", lambda: entries)
    for cached in caches:
        cached.cache_clear()
    yield {
        f"/{fetch.address(entries[name])}": instance_text(i).encode()
        for name, i in instances.items()
    }
    for cached in caches:
        cached.cache_clear()


@pytest.fixture
def server(own_benchmarks, monkeypatch):
    """Serves the first file well, and the second as `server.fault` says."""
    released = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            fault = server.fault if self.path.endswith("02.txt") else None
            if fault == "404":
                return self.send_error(404)
            body = own_benchmarks[self.path]
            body = {"page": b"<html>Sign in</html>", "other times": body[:-2] + b"00\n"}.get(
                fault, body
            )
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:40] if fault in ("cut", "stall") else body)
            if fault == "stall":
                released.wait(30)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.fault, server.requests = None, []
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("GPU_DE_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        released.set()
        server.shutdown()


def stored():
    return sorted(path.name for path in data_folder().iterdir())


def test_all_built_in_instances_match_their_digests():
    instances = gpu_de.load_all(["taillard", "carlier"])
    assert [instance.digest for instance in instances] == [
        catalogue.find(i.name).digest for i in instances
    ]
    assert len(instances) == 128


def test_names_ranges_and_groups():
    assert gpu_de.load("TA1").name == "ta001"
    assert [i.name for i in gpu_de.load_all(["ta009..ta011", "Car8"])] == [
        "ta009",
        "ta010",
        "ta011",
        "car8",
    ]
    thesis = catalogue.groups()["thesis"]
    assert {entry.name for entry in thesis} == {
        row["name"] for row in catalogue.read_table("thesis_results")
    }
    with pytest.raises(gpu_de.InputError, match="backwards"):
        gpu_de.load_all(["ta011..ta009"])


def test_list_and_show_cover_the_whole_catalogue(cli):
    listed = cli("instances", "list", "--json").json()
    assert (len(listed), sum(entry["available"] for entry in listed)) == (631, 128)
    assert len(cli("instances", "list", "vrf-large").out.splitlines()) == 241
    assert len(cli("instances", "list", "tardiness", "--json").json()) == 540
    assert "instances fetch vrf" in cli("instances", "show", "VRF100_20_1").out
    assert cli("instances", "show", "ta001", "--json").json()["lower_bound"] == 1278


def test_generated_times_have_the_structure_that_is_asked_for(cli):
    def spreads(structure):
        """How much the jobs' and the machines' means vary, and how far the slowest stands out."""
        size = "--jobs", 300, "--machines", 30
        cli("instances", "generate", *size, "--structure", structure, "--out", "made.txt")
        times = gpu_de.load("made.txt").times
        loads = sorted(times.mean(axis=0))
        return (
            times.mean(axis=1).std() > 10,
            times.mean(axis=0).std() > 5,
            loads[-1] > 1.1 * loads[-2],
        )

    assert spreads("uniform") == (False, False, False)
    assert spreads("job-correlated") == (True, False, False)
    assert spreads("machine-correlated") == (False, True, False)
    assert spreads("bottleneck") == (False, False, True)
    refused = cli("instances", "generate", "--jobs", 2, "--machines", 2, "--structure", "odd")
    assert refused.code == 2 and "job-correlated" in refused.err


def test_generate_with_a_published_seed_gives_the_published_instance(cli):
    cli(
        "instances",
        "generate",
        "--jobs",
        20,
        "--machines",
        20,
        "--seed",
        479340445,
        "--out",
        "g.txt",
    )
    assert gpu_de.load("g.txt").name == "ta021"
    assert cli("instances", "generate", "--jobs", 2, "--machines", 2, "--seed", 0).code == 2


def test_import_keeps_benchmarks_and_names_what_it_skips(cli, own_benchmarks):
    Path("files").mkdir()
    for name, content in zip("abc", [*own_benchmarks.values(), b"read me"], strict=True):
        Path("files", name).write_bytes(content)
    done = cli("instances", "import", "files")
    assert "Imported 2 instances" in done.out
    assert f"Skipped {Path('files', 'c')}" in done.err
    assert gpu_de.load("vrf10_5_2").digest == gpu_de.generate(10, 5, 2).digest
    assert cli("instances", "import", "files/c").code == 2


def test_fetch_gets_what_is_missing_or_damaged_and_nothing_else_connects(cli, server):
    assert cli("solve", "vrf10_5_1").code == 2
    assert not server.requests
    assert "Fetched 2 instances" in cli("instances", "fetch", "vrf").out
    (data_folder() / "vrf10_5_1.txt").write_text("1 1\n5\n")
    assert "no longer holds vrf10_5_1" in cli("solve", "vrf10_5_1").err
    assert "Fetched 1 instance;" in cli("instances", "fetch", "vrf").out
    assert (len(server.requests), gpu_de.load("vrf10_5_1").jobs) == (3, 10)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("404", "404"),
        ("cut", "cut"),
        ("stall", "timed out"),
        ("page", "digest"),
        ("other times", "digest"),
    ],
)
def test_a_failed_fetch_leaves_nothing_half_written_and_resumes(cli, server, fault, message):
    server.fault = fault
    done = cli("instances", "fetch", "vrf", "--timeout", 1)
    assert (done.code, stored()) == (1, ["vrf10_5_1.txt"])
    assert message in done.err
    server.fault = None
    assert cli("instances", "fetch", "vrf").code == 0
    assert stored() == ["vrf10_5_1.txt", "vrf10_5_2.txt"]


def test_addresses_have_the_published_names(samples):
    names = {fetch.address(entry).rpartition("/")[2] for entry in catalogue.groups()["vrf"]}
    assert {path.name for path in (samples / "vrf").iterdir()} <= names


def test_or_librarys_file_brings_heller_and_reeves(cli, samples):
    assert "Imported 23 instances" in cli("instances", "import", samples / "orlib").out
    assert len(gpu_de.load_all(["thesis"])) == 110
