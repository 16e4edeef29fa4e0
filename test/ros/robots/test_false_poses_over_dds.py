"""Robots that misreport, on real nodes. They are judged by where the mocks really went."""

import cmath
import math
from itertools import combinations

import numpy as np
import pytest

from hamilton_alloc.sim.driver import Report
from support import lies
from support.scenarios import pen

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ros")]


def start(system, content, **given_lies):
    from support.mock_robots import mock_fleet

    nodes = system(content, "robots")
    mocks = mock_fleet(nodes)
    for name, lie in given_lies.items():
        mocks[name].lie = lie
    return nodes.start(), mocks


def a_transferring_robot(nodes, mocks):
    nodes.until(lambda: nodes.run.rounds and nodes.run.rounds[0].reassignments)
    name = nodes.run.rounds[0].reassignments[0].robot
    nodes.until(lambda: mocks[name].speed > 0.25)
    return name


def assert_nothing_was_touched(mocks):
    length = min(len(mock.track) for mock in mocks.values())
    tracks = np.array([mock.track[:length] for mock in mocks.values()])
    assert (np.abs(tracks) <= [2 - 0.15, 1.5 - 0.15]).all()
    assert min(np.linalg.norm(a - b, axis=1).min() for a, b in combinations(tracks, 2)) >= 0.3


def test_a_frozen_pose_and_a_reset_are_stopped_and_named_across_a_restart(system):
    nodes, mocks = start(system, pen())
    frozen = a_transferring_robot(nodes, mocks)
    mocks[frozen].lie, froze_at = lies.frozen(), mocks[frozen].pose[:2]
    nodes.until(lambda: nodes.reports(f"{frozen}: stopped: its pose is frozen"))
    mocks["dot"].lie = lies.reset()
    nodes.until(lambda: nodes.reports("dot: stopped: its pose jumped back to where its odometry"))
    assert f"{frozen}: stopped: its pose is frozen" in nodes.processes.log("fleet_adapter")
    stopped_at = mocks["dot"].pose[:2]

    nodes.kill("fleet_adapter")
    nodes.monitor.problems.clear()
    nodes.start("fleet_adapter").until(lambda: nodes.reports("dot: stopped: its pose jumped back"))
    nodes.until(lambda: nodes.sizes == [1, 1] and nodes.run.rounds[-1].proven_optimal)
    assert nodes.run.settled_at is None
    assert math.dist(mocks[frozen].pose[:2], froze_at) < 0.45
    assert math.dist(mocks["dot"].pose[:2], stopped_at) < 0.05
    assert_nothing_was_touched(mocks)


def test_zeros_count_as_no_pose_and_a_clock_that_is_behind_is_only_reported(system):
    nodes, mocks = start(system, pen(), dot=lies.clock_behind(0.7))
    lost = a_transferring_robot(nodes, mocks)
    mocks[lost].lie = lies.lost()
    nodes.until(lambda: nodes.reports(f"{lost}: silent: /{lost}/odom has a publisher"))
    assert nodes.reports("dot clock: poses on /dot/odom are about 0.7 s old")
    mocks[lost].lie = None
    nodes.until_settled([1, 3])
    assert_nothing_was_touched(mocks)


def test_a_spawn_frame_starts_at_the_first_report_and_outlives_its_adapter(system):
    def odometry_that_was_not_at_zero(now, pose):
        point = complex(*pose[:2]) * cmath.exp(0.5j) + (3 - 1j)
        return Report((point.real, point.imag, pose[2] + 0.5))

    content = pen()
    content["robot"]["pose_frame"] = "spawn"
    everyone = dict.fromkeys(["ada", "bob", "cy", "dot"], odometry_that_was_not_at_zero)
    nodes, mocks = start(system, content, **everyone)
    mover = a_transferring_robot(nodes, mocks)
    nodes.until(lambda: mocks[mover].pose[0] > -0.6)
    nodes.kill("fleet_adapter")
    nodes.start("fleet_adapter").until_settled([1, 3])
    true_positions = np.array([mock.pose[:2] for mock in mocks.values()])
    assert nodes.recording.poses[-1, :, :2] == pytest.approx(true_positions, abs=0.02)
    assert_nothing_was_touched(mocks)
