"""Recordings against the real `ros2 bag`, in both directions."""

import os
import signal
import subprocess

import pytest

from hamilton_alloc.analysis import read_bag, simulate
from support.scenarios import load, tables

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ros")]


@pytest.fixture(autouse=True)
def needs_ros2_bag():
    pytest.importorskip("rosbags")
    pytest.importorskip("ros2bag", reason="needs ros2 bag, which has no wheel")


def test_ros2_bag_plays_a_recording_with_its_latched_topics(system, tmp_path):
    from hamilton_alloc.msg import RunInfo
    from hamilton_alloc.ros.transport import latched

    simulate(load(tables()), record=tmp_path / "bag")
    watcher = system(tables())
    watcher.spawn("ros2", "bag", "play", tmp_path / "bag", "--loop")
    infos = watcher.listen(RunInfo, "run_info", latched(1))  # Only a latched publisher matches.
    watcher.until(lambda: infos and watcher.sizes == [1, 2, 3])
    assert infos[0].scenario_name == "test"


def test_ros2_bag_reindexes_what_a_killed_recorder_left(system, tmp_path):
    nodes = system(tables(), record=tmp_path / "bag").start()
    nodes.until_settled([1, 2, 3])
    nodes.kill("recorder")
    subprocess.run(["ros2", "bag", "reindex", tmp_path / "bag"], check=True)
    info = subprocess.check_output(["ros2", "bag", "info", tmp_path / "bag"], text=True)
    assert "/run_info | Type: hamilton_alloc/msg/RunInfo | Count: 1" in info


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_what_ros2_bag_records_is_read(system, tmp_path, storage):
    nodes = system(tables(), namespace="lab")
    options = ["-s", storage, "-d", 3, "--compression-mode", "file", "--compression-format", "zstd"]
    recorder = nodes.spawn("ros2", "bag", "record", "-a", "-o", tmp_path / "bag", *options)
    nodes.start().until_settled([1, 2, 3])
    topics = ["run_info", "roster", "rounds"]
    nodes.until(lambda: all(f"topic '/lab/{name}'" in recorder.output() for name in topics))
    os.killpg(recorder.pid, signal.SIGINT)
    nodes.until(lambda: recorder.poll() is not None)
    recording = read_bag(tmp_path / "bag")
    assert (list(recording.allocation.values()), recording.damage) == ([1, 2, 3], [])
    assert recording.rounds[0].trades == nodes.run.rounds[0].trades
