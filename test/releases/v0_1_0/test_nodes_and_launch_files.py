import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("ros"),
    pytest.mark.usefixtures("own_domain"),
]

HERE = Path(__file__).parent
YARD, SEARCH = HERE / "scenarios/yard.yaml", HERE / "programs/search.yaml"
# Each topic's type, and whether it is latched.
TOPICS = {
    "estimates": ("hamilton_alloc/msg/Estimate", False),
    "curve_requests": ("hamilton_alloc/msg/CurveRequest", False),
    "roster": ("hamilton_alloc/msg/Roster", True),
    "rounds": ("hamilton_alloc/msg/Round", True),
    "reassignments": ("hamilton_alloc/msg/Reassignment", True),
    "allocator_status": ("hamilton_alloc/msg/AllocatorStatus", True),
    "run_info": ("hamilton_alloc/msg/RunInfo", True),
    "roster_backup": ("hamilton_alloc/msg/Roster", True),
    "team_commands": ("hamilton_alloc/msg/TeamCommand", False),
    "fleet_state": ("hamilton_alloc/msg/FleetState", False),
    "world_markers": ("visualization_msgs/msg/MarkerArray", True),
    "markers": ("visualization_msgs/msg/MarkerArray", False),
    "robot_1/odom": ("nav_msgs/msg/Odometry", False),
    "robot_1/cmd_vel": ("geometry_msgs/msg/Twist", False),
    "clock": ("rosgraph_msgs/msg/Clock", False),
    "diagnostics": ("diagnostic_msgs/msg/DiagnosticArray", False),
}
PARAMETERS = {
    "coverage_node": ["team"],
    "allocator": ["rule", "weights.forest", "edges", "teams", "withdrawn_robots"],
    "fleet_adapter": ["robots", "interface"],
    "simulator": ["speed"],
    "visualizer": ["bag", "bag_namespace", "speed"],
    "recorder": ["bag"],
}
SHARED = ["namespace", "rviz", "discovery"]
RUNNING = [*SHARED, "scenario", "rule", "seed", "record"]
LAUNCH_ARGUMENTS = {
    "demo": [*RUNNING, "speed"],
    "robots": [*RUNNING, "use_sim_time", "only", "robots"],
    "turtlesim": RUNNING,
    "gazebo": [*RUNNING, "headless"],
    "replay": [*SHARED, "bag", "bag_namespace", "speed"],
}


def executable(name):
    from ament_index_python import get_package_prefix

    return Path(get_package_prefix("hamilton_alloc"), "lib/hamilton_alloc", name)


@pytest.fixture
def start():
    processes = []

    def start_program(program, *arguments, **parameters):
        settings = [word for item in parameters.items() for word in ("-p", "{}:={}".format(*item))]
        command = [sys.executable, program, *arguments, "--ros-args", *settings]
        processes.append(subprocess.Popen(command))

    yield start_program
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.wait(30)
        finally:
            process.kill()


@pytest.fixture
def observer():
    import rclpy

    rclpy.init(args=[])
    yield rclpy.create_node("observer")
    rclpy.try_shutdown()


def until(node, condition):
    import rclpy

    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        rclpy.spin_once(node, timeout_sec=0.1)


def call(node, service, name, **fields):
    client, answers = node.create_client(service, name), []

    def ask():
        client.call_async(service.Request(**fields)).add_done_callback(answers.append)

    repeat = node.create_timer(0.5, ask)
    until(node, lambda: answers)
    repeat.cancel()
    return answers[0].result()


def test_the_nodes_serve_the_releases_own_teams(start, observer, tmp_path):
    pytest.importorskip("rosbags")
    from rcl_interfaces.srv import ListParameters
    from rclpy.qos import DurabilityPolicy
    from std_srvs.srv import SetBool

    from hamilton_alloc.msg import Roster

    shared = {"scenario": SEARCH, "seed": 1, "use_sim_time": "true"}
    start(executable("coverage_node"), **shared, team="car_park")
    start(executable("allocator"), **shared, rule="optimal")
    start(executable("fleet_adapter"), **shared, interface="standard")
    start(executable("visualizer"), **shared)
    start(executable("recorder"), **shared, bag=tmp_path / "bag")
    start(executable("simulator"), scenario=SEARCH, seed=1, speed=1.0)
    start(HERE / "programs/search_mission.py", "forest", use_sim_time="true")
    start(HERE / "programs/plain_team.py", use_sim_time="true")
    assert executable("turtle_spawner").exists() and executable("hamilton-alloc").exists()

    rosters = []
    observer.create_subscription(Roster, "roster", rosters.append, 10)
    until(observer, lambda: rosters and [len(t.robots) for t in rosters[-1].teams] == [5, 2, 3])
    for topic, (kind, is_latched) in TOPICS.items():
        until(observer, lambda topic=topic: observer.count_publishers(topic))
        for publisher in observer.get_publishers_info_by_topic(f"/{topic}"):
            latches = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            assert (publisher.topic_type, latches) == (kind, is_latched), topic
    grids = observer.get_subscriptions_info_by_topic("/car_park/density")
    assert {reader.topic_type for reader in grids} == {"nav_msgs/msg/OccupancyGrid"}
    for node, names in PARAMETERS.items():
        listed = call(observer, ListParameters, f"{node}/list_parameters").result.names
        assert {"scenario", "seed", "use_sim_time", *names} <= set(listed), node
    assert call(observer, SetBool, "emergency_stop", data=True).success


def test_demo_takes_its_flags(tmp_path):
    pytest.importorskip("rosbags")
    flags = ["--rule", "optimal", "--seed", "1", "--timeout", "200", "--speed", "2", "--json"]
    flags += ["--namespace", "site", "--discovery", "localhost", "--out", "out", "--record", "bag"]
    command = [sys.executable, executable("hamilton-alloc"), "demo", YARD, *flags]
    result = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert (result["allocation"], result["converged"]) == ({"west": 2, "east": 2}, True)
    assert {"measured_objective", "min_separation", "sim_time", "time_to_settle"} <= result.keys()
    assert {"distance_driven", "robots_conserved", "known_gap", "picture"} <= result.keys()


@pytest.mark.parametrize("name", LAUNCH_ARGUMENTS)
def test_a_launch_file_keeps_its_arguments(name):
    pytest.importorskip("launch_ros", reason="needs launch_ros, which has no wheel")
    if not shutil.which("ros2"):
        pytest.skip("needs the ros2 command")
    command = ["ros2", "launch", "hamilton_alloc", f"{name}.launch.py", "--show-args"]
    shown = subprocess.check_output(command, text=True)
    assert all(f"'{argument}':" in shown for argument in LAUNCH_ARGUMENTS[name])
