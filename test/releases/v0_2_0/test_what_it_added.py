from pathlib import Path

import numpy as np
import pytest

from hamilton_alloc.allocation import Mission, Team, plan
from hamilton_alloc.coordination import CoverageMission
from hamilton_alloc.coverage import CostCurve, Coverage, Region
from hamilton_alloc.scenario import load_scenario
from hamilton_alloc.sim import Stepper

HERE = Path(__file__).parent
LANE = HERE / "lane.yaml"


def fields(path):
    lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
    return [line for line in lines if line]


def test_its_messages_are_unchanged():
    released = sorted((HERE / "msg").glob("*.msg"))
    assert len(released) == 6
    for path in released:
        assert fields(HERE.parents[2] / "msg" / path.name) == fields(path)


def test_its_scenario_is_checked_and_planned(cli):
    assert cli("check", LANE, "--out", "out", "--json").json["picture"].endswith(".png")
    result = cli("plan", LANE, "--no-cache", "--json").json
    assert result["allocation"] == {"west": 2, "east": 2}
    assert [stage["objective"] for stage in result["stages"]] == [12]


def test_its_bag_is_reported_whole_and_replays(cli):
    pytest.importorskip("rosbags")
    report = cli("report", HERE / "bag", "--json").json
    assert report["allocation"] == {"west": 2, "east": 2}
    assert report["converged"] and not report["cut_short"]
    assert report["min_separation"] > 0.2 and report["min_clearance"] > 0.1
    assert cli("replay", HERE / "bag", "--json").json["matches"]


def test_a_loop_of_ones_own():
    stepper = Stepper(load_scenario(LANE), rule="optimal", missions={"east": [0, 5, 6, 6.1, 6.2]})
    poses, time = stepper.starting_poses, 0.0
    while not stepper.is_settled and time < 100:
        forward, left, turn_rate = stepper.step(time, poses).T
        move = (forward + 1j * left) * np.exp(1j * poses[:, 2])
        poses += 0.1 * np.column_stack([move.real, move.imag, turn_rate])
        time += 0.1
    assert stepper.is_settled and stepper.allocation == {"west": 2, "east": 2}
    assert set(stepper.owners) == set(stepper.robots) and stepper.problems == []
    stepper.set_emergency_stop(True)
    assert not stepper.step(time, poses).any()


def test_the_cache_and_groundwork():
    square = Coverage(Region.rectangle(0, 0, 1, 1))
    assert CostCurve(square, cache=True).cost(1) == pytest.approx(1 / 6)
    assert CoverageMission(square, cache=True).value(1) == pytest.approx(-1 / 6)
    prepared = set()

    class Prepared(Mission):
        def groundwork(self, sizes):
            return [lambda: prepared.update(sizes)]

        def value(self, robots):
            assert robots in prepared
            return robots**0.5

    assert plan([Team("a", 3, Prepared()), Team("b", 1, [0, 1, 2])]).allocation == {"a": 2, "b": 2}
