"""One robot of each pose type in one fleet, on real nodes over DDS."""

import itertools
import math
import signal

import numpy as np
import pytest

from support.optional import needs

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("ros"),
    needs("tf2_msgs", "nav2_msgs", "mocap4r2_msgs", "motion_capture_tracking_interfaces"),
]
ROBOTS = {
    "nav": {"pose": [-1.0, 0, 0], "pose_type": "tf", "command_type": "nav2"},
    "odo": {"pose": [-1.2, 0.9, 0], "scan_topic": "{robot}/scan"},
    "loc": {"pose": [-1.2, -0.9, 0], "pose_type": "amcl"},
    "mocap": {"pose": [-2.4, 0.7, 0], "pose_type": "mocap4r2", "body_name": "3"},
    "named": {"pose": [-2.4, -0.7, 0], "pose_type": "named_poses"},
    "vrpn": {"pose": [-3.2, 0, 0], "pose_type": "pose_stamped", "pose_topic": "/vrpn/{robot}"},
}
BIN = -0.5, 0.85, 0.1  # A disc that is not on the map.


def test_a_mixed_fleet_transfers_robots_halts_on_an_emergency_stop_and_settles(system):
    from geometry_msgs.msg import PoseStamped
    from std_srvs.srv import SetBool

    from support.lab import Amcl, Lidar, MotionCapture, Tf
    from support.mock_nav2 import MockNav2
    from support.mock_robots import MockRobot

    robots = [{"name": name} | keys for name, keys in ROBOTS.items()]
    west = {"name": "west", "robots": robots, "region": {"rectangle": [-4, -1.5, -1.5, 1.5]}}
    east = {"name": "east", "robots": 0, "region": {"rectangle": [0, -1.5, 1.5, 1.5]}}
    scenario = {
        "robot": {"radius": 0.12, "max_speed": 0.4},
        "world": {"bounds": [-4, -1.5, 1.5, 1.5]},
        "teams": [west, east | {"min_robots": 3, "max_robots": 3}],
        "unseen_robots": "wait",
    }
    nodes = system(scenario, "robots").start()
    node, own_topics = nodes.monitor, {"odo": ["odo/odom"], "vrpn": ["/vrpn/vrpn", PoseStamped]}
    mocks = {}
    for name, keys in ROBOTS.items():
        topic, *kind = own_topics.get(name, [None])
        mocks[name] = MockRobot(node, keys["pose"], topic, f"{name}/cmd_vel", *kind)
    lidar, nav2 = Lidar(node, "odo/scan", [BIN]), MockNav2(node, "nav", lambda: mocks["nav"].pose)
    mocks["odo"].outlets.append(lidar)
    mocks["nav"].outlets.append(Tf(node, "nav/tf"))
    mocks["loc"].outlets.append(Amcl(node, "loc"))
    mocks["mocap"].outlets.append(MotionCapture(node, "mocap4r2").outlet("3"))
    mocks["named"].outlets.append(MotionCapture(node, "named_poses").outlet("named"))
    places = []
    mocks["nav"].outlets.append(lambda *_: places.append([m.pose[:2] for m in mocks.values()]))

    def stand_for(reports, names=mocks):
        return all(len(set(mocks[name].track[-reports:])) == 1 for name in names)

    def have_set_off():
        return sum(math.dist(m.track[0], m.track[-1]) > 0.1 for m in mocks.values()) >= 3

    nav2.speed = 0.0  # On a busy machine, it could else arrive before the others set off.
    nodes.until(lambda: nav2.is_busy and have_set_off())
    nav2.speed = 0.3
    nodes.until(lambda: mocks["nav"].speed > 0)
    assert nodes.call(SetBool, "emergency_stop", data=True).success
    stopped = len(places)
    nodes.until(lambda: stand_for(20))
    assert nav2.cancels and not nav2.is_busy
    assert np.hypot(*np.subtract(places[-1], places[stopped]).T).max() < 0.2

    lidar.is_on = False
    nodes.until(lambda: nodes.reports("odo scan: stopped on a stale scan"))
    nodes.call(SetBool, "emergency_stop", data=False)
    nodes.until(lambda: mocks["nav"].speed > 0)
    assert stand_for(20, ["odo"])
    adapter, cancels = nodes.processes.running.pop("fleet_adapter"), nav2.cancels
    adapter.send_signal(signal.SIGINT)
    nodes.until(lambda: adapter.poll() is not None and not nav2.is_busy)
    assert nav2.cancels > cancels

    lidar.is_on = True
    nodes.start("fleet_adapter").until_settled([3, 3])
    east = nodes.run.roster.by_team["east"].robots
    assert "nav" in east and {name for name in mocks if mocks[name].pose[0] > 0} == set(east)
    assert min(math.dist(*pair) for at in places for pair in itertools.combinations(at, 2)) > 0.24
    assert min(math.dist(place, BIN[:2]) for place in mocks["odo"].track) > 0.12 + BIN[2]
    assert len(nav2.goals) <= 10
