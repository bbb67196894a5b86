"""What the build does on systems that these tests do not run on."""

import platform
import subprocess
import sys
import sysconfig
from types import SimpleNamespace

import pytest

from scripts import build_kernels


@pytest.fixture
def command(monkeypatch, tmp_path):
    """The command that compiles the library on a system, with a CXX."""

    def of(system, compiler, target=None):
        commands = []
        with monkeypatch.context() as patch:
            patch.setenv("CXX", compiler)
            patch.setattr(build_kernels, "sys", SimpleNamespace(platform=system))
            patch.setattr(sysconfig, "get_platform", lambda: target or system)
            done = SimpleNamespace(returncode=0)
            patch.setattr(subprocess, "run", lambda words, **_: commands.append(words) or done)
            build_kernels.compile_library(tmp_path / "library.so", [])
        return commands[0]

    return of


def test_on_windows_the_runtime_libraries_are_linked_in(command):
    assert "-static" in command("win32", "g++")
    assert "-static" not in command("linux", "g++")


def test_a_cross_build_for_windows_gets_the_flags_of_windows(command):
    assert command("linux", "g++", target="win-amd64") == command("win32", "g++")
    assert "-Wa,-muse-unaligned-vector-move" in command("win32", "g++")


@pytest.mark.parametrize(
    ("system", "compiler", "words"),
    [
        ("win32", r"C:\msys64\bin\g++.exe", [r"C:\msys64\bin\g++.exe"]),
        ("win32", r'"C:\Program Files\g++.exe" -m64', [r"C:\Program Files\g++.exe", "-m64"]),
        ("linux", "ccache g++", ["ccache", "g++"]),
    ],
)
def test_cxx_is_split_as_its_system_would(command, system, compiler, words):
    assert command(system, compiler)[: len(words)] == words


def test_cxx_may_be_a_path_with_spaces(command, tmp_path):
    (compiler := tmp_path / "my compiler.exe").touch(0o755)
    assert command(sys.platform, str(compiler))[0] == str(compiler)


@pytest.mark.parametrize(
    ("python", "machine", "tag"),
    [
        ("macosx-10.9-universal2", "arm64", "macosx_11_0_arm64"),
        ("macosx-10.9-universal2", "x86_64", "macosx_10_9_x86_64"),
        ("macosx-14.0-arm64", "arm64", "macosx_14_0_arm64"),
        ("linux-x86_64", "x86_64", "linux_x86_64"),
    ],
)
def test_a_wheel_claims_only_the_architecture_that_was_compiled(monkeypatch, python, machine, tag):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: python)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(build_kernels, "build", lambda folder: "")
    hook, data = SimpleNamespace(), {"force_include": {}}
    build_kernels.KernelHook.initialize(hook, "standard", data)
    build_kernels.KernelHook.finalize(hook, "standard", data, "")
    assert data["tag"] == f"py3-none-{tag}"
