"""Kinds and batteries on real nodes, over DDS."""

import pytest

from hamilton_alloc.analysis import read_bag
from hamilton_alloc.analysis.replay import verify
from support.scenarios import complements

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ros")]


def test_a_fire_on_a_topic_draws_a_tanker_and_the_bag_replays(system, tmp_path):
    pytest.importorskip("rosbags")
    from nav_msgs.msg import OccupancyGrid

    from hamilton_alloc.msg import Lineup
    from hamilton_alloc.ros.transport import latched

    embers = {"type": "mixture", "components": [{"type": "uniform", "weight": 1e-4}]}
    content = complements()
    content["teams"][0] = {
        "name": "west",
        "robots": {"scout": 1},
        "region": {"rectangle": [-1, -0.5, 0, 0.5]},
        "weight": 20,
        "needs": {"camera": embers, "water": embers},
    }
    nodes = system(content, record=tmp_path / "bag", markers=True)
    lineups = nodes.listen(Lineup, "lineup", latched(1))
    nodes.start().until(lambda: nodes.run.settled_at is not None)
    assert list(lineups[-1].robot_kinds) == ["scout", "tanker", "tanker"]
    assert nodes.sizes == [1, 2]

    grid, rounds = OccupancyGrid(data=[100]), len(nodes.run.rounds)
    grid.info.width, grid.info.height, grid.info.resolution = 1, 1, 1.0
    grid.info.origin.position.x, grid.info.origin.position.y = -1.0, -0.5
    nodes.monitor.create_publisher(OccupancyGrid, "west/water_density", latched(1)).publish(grid)
    nodes.until(lambda: any(held.trades for held in nodes.run.rounds[rounds:]))
    nodes.until(lambda: nodes.run.settled_at is not None)
    assert nodes.run.roster.by_team["west"].robots == ["tanker_1", "tanker_2"]
    nodes.processes.stop(["recorder"])
    recording = read_bag(tmp_path / "bag")
    assert not verify(recording.rounds).mismatches
    (_, before), (_, after) = recording.densities["west"]
    assert after.by_name["camera"] == before.by_name["camera"] != after.by_name["water"]


def test_a_robot_is_told_that_it_is_at_its_dock_and_gets_no_command_until_it_is_charged(system):
    from geometry_msgs.msg import Twist
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import BatteryState
    from std_msgs.msg import String

    from hamilton_alloc.ros.transport import latched
    from support.mock_robots import mock_fleet

    team = {"name": "a", "robots": [{"name": "tb", "pose": [0, 0, 0]}], "location": [0, 0]}
    content = {
        "robot": {"radius": 0.1, "max_speed": 0.5, "battery_topic": "{robot}/battery_state"},
        "teams": [team | {"values": [0, 1], "min_robots": 0}],
        "docks": [{"name": "Süd", "pose": [0.6, 0, 0.5]}],
    }
    nodes = system(content, "robots").start()
    robot, battery = (
        mock_fleet(nodes)["tb"],
        BatteryState(percentage=12.0),
    )  # As a TurtleBot3 counts.
    outlet = nodes.monitor.create_publisher(
        BatteryState, "tb/battery_state", qos_profile_sensor_data
    )
    nodes.monitor.create_timer(0.2, lambda: outlet.publish(battery))
    commands, signals = (
        nodes.listen(Twist, "tb/cmd_vel"),
        nodes.listen(String, "tb/at_dock", latched(1)),
    )

    nodes.until(lambda: signals and signals[-1].data == "Süd")
    assert robot.pose == pytest.approx([0.6, 0, 0.5], abs=0.1)
    docked_at = nodes.run.time
    nodes.until(lambda: nodes.run.time > docked_at + 0.5)
    commands.clear()
    nodes.until(lambda: nodes.run.time > docked_at + 2)
    assert not commands and nodes.sizes == [0]

    battery.percentage = 97.0
    nodes.until(lambda: signals[-1].data == "" and nodes.sizes == [1] and robot.pose[0] < 0.4)
