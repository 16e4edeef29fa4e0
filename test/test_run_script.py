"""The set-up logic of ./run, short of downloading anything."""

import os
import runpy
import shutil
import subprocess
import sys

import pytest

from support.scenarios import ROOT


@pytest.fixture
def script(tmp_path):
    checkout = tmp_path / "a checkout"
    checkout.mkdir()
    return shutil.copy(ROOT / "run", checkout)


def test_a_step_is_redone_only_if_its_inputs_changed_or_it_was_interrupted(script, tmp_path):
    stamped, stamp = runpy.run_path(script)["stamped"], tmp_path / "stamp"

    def is_due(inputs):
        with stamped(stamp, inputs) as due:
            return due

    assert [is_due([1]), is_due([1]), is_due([2])] == [True, False, True]
    with pytest.raises(KeyboardInterrupt), stamped(stamp, [3]):
        raise KeyboardInterrupt
    assert is_due([2])


@pytest.mark.parametrize(
    ("output", "shown"),
    [
        ("WARNING: Location 'x' is ignored\n", "working"),
        (
            "Collecting a\nWARNING: retrying\nCollecting b\n  Downloading b.whl",
            "fetching package 2",
        ),
        ("Collecting a\nInstalling collected packages: a, b, c\n", "unpacking 3 packages"),
        ("[  5%] Building C object\n[ 42%] Linking\nwarning: unused\n", "42% built"),
        ('[100%] Built\n-- Install configuration: ""\n', "putting the files in place"),
    ],
)
def test_progress_is_told_in_the_scripts_own_words(script, output, shown):
    assert runpy.run_path(script)["progress_in"](output) == shown


def test_a_missing_compiler_is_named(script, monkeypatch):
    names = runpy.run_path(script)
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(names["SetupError"], match=r"needs a C\+\+ compiler"):
        names["require_build_tools"]()


def test_the_whole_suite_uses_every_core_and_a_chosen_test_does_not(script, monkeypatch):
    with_every_core = runpy.run_path(script)["with_every_core"]
    monkeypatch.chdir(ROOT)
    assert with_every_core(["-q"]) == ["-n", "logical", "--dist", "loadgroup", "-q"]
    assert with_every_core(["test/test_docs.py::a_test"]) == ["test/test_docs.py::a_test"]


def test_an_unsupported_platform_is_named(script):
    pretend = (
        "import platform, runpy, sys; platform.machine = lambda: 'riscv64'; "
        f"sys.argv = ['run', 'demo']; runpy.run_path({str(script)!r}, run_name='__main__')"
    )
    env = {name: value for name, value in os.environ.items() if name != "ROS_DISTRO"}
    result = subprocess.run(
        [sys.executable, "-c", pretend], env=env, capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("run: unsupported platform") and "riscv64" in result.stderr
