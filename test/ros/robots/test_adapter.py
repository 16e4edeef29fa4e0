"""The fleet adapter against robots that are not the built-in simulator's."""

import signal
from pathlib import Path

import numpy as np
import pytest

from hamilton_alloc.sim.gazebo import bridge_yaml, world_sdf
from support.scenarios import ROOT, tables

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ros")]


def one_team(robots, **changes):
    team = {"name": "a", "robots": robots, "location": [10, 0], "values": list(range(9))}
    return {"teams": [team]} | changes


def is_stop(twist):
    return twist.linear.x == twist.linear.y == twist.angular.z == 0


def test_other_topics_types_qos_and_frames_by_configuration_alone(system):
    from geometry_msgs.msg import PoseStamped, TwistStamped
    from rclpy.qos import qos_profile_sensor_data
    from std_srvs.srv import SetBool

    from support.mock_robots import MockRobot

    robot = {
        "pose_topic": "/mocap/{robot}",
        "pose_type": "pose_stamped",
        "pose_frame": "spawn",
        "command_topic": "{robot}/drive",
        "command_type": "twist_stamped",
    }
    nodes = system(
        one_team([{"name": "Zoë", "pose": [2, 3, 1.5708]}], robot=robot), "robots"
    ).start()
    commands = nodes.listen(TwistStamped, "Zoe/drive", qos_profile_sensor_data)
    mock = MockRobot(nodes.monitor, [1, 0, 0], "/mocap/Zoe", "Zoe/drive", PoseStamped, TwistStamped)
    timer = mock.timer

    def wait_for(*, moving):
        commands.clear()
        nodes.until(
            lambda: len(commands) > 3 and all(is_stop(c.twist) != moving for c in commands[-3:])
        )

    nodes.until(lambda: commands and commands[-1].twist.angular.z < 0)
    poses = nodes.recording.poses[:, 0]
    assert poses[np.isfinite(poses[:, 0])][0] == pytest.approx([2, 3, 1.5708], abs=1e-4)
    assert commands[-1].twist.angular.z < 0 < commands[-1].header.stamp.sec
    for stop in (True, False):
        assert nodes.call(SetBool, "emergency_stop", data=stop).success
        wait_for(moving=not stop)
    timer.cancel()
    wait_for(moving=False)
    nodes.until(lambda: nodes.reports("/mocap/Zoe has a publisher, but no usable pose arrives"))
    timer.reset()
    wait_for(moving=True)
    nodes.processes.stop(["fleet_adapter"], signal.SIGINT)
    nodes.until(lambda: is_stop(commands[-1].twist))


def test_each_kind_of_mismatch_is_named(system):
    from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
    from nav_msgs.msg import Odometry
    from rclpy.duration import Duration

    from hamilton_alloc.ros.transport import latched

    nodes = system(one_team(["typed", "picky", "renamed", "late"]), "robots").start("fleet_adapter")
    nodes.monitor.create_publisher(PoseStamped, "typed/odom", 1)
    nodes.listen(TwistStamped, "typed/cmd_vel")
    nodes.listen(Twist, "picky/cmd_vel", latched(1))
    nodes.monitor.create_publisher(Odometry, "renamed/odometry", 1)
    late, odometry = nodes.monitor.create_publisher(Odometry, "late/odom", 1), Odometry()

    def publish_late():
        odometry.header.stamp = (nodes.monitor.get_clock().now() - Duration(seconds=3)).to_msg()
        late.publish(odometry)

    nodes.monitor.create_timer(0.1, publish_late)
    for cause in (
        "poses on /late/odom are about 3 s old",
        "on /typed/odom, not nav_msgs/msg/Odometry; set 'pose_type: pose_stamped'",
        "on /typed/cmd_vel, not geometry_msgs/msg/Twist; set 'command_type: twist_stamped'",
        "on /picky/cmd_vel does not match",
        "nobody publishes /renamed/odom; should 'pose_topic' be /renamed/odometry?",
        "nobody listens to /renamed/cmd_vel",
    ):
        nodes.until(lambda cause=cause: nodes.reports(cause))


def test_robots_are_stopped_while_the_clock_stands_still(system):
    from geometry_msgs.msg import Twist

    nodes = system(tables()).start()
    commands = nodes.listen(Twist, "robot_4/cmd_vel")
    nodes.until(lambda: commands and not is_stop(commands[-1]))
    nodes.processes.running["simulator"].send_signal(signal.SIGSTOP)
    heard = len(commands)
    nodes.until(lambda: len(commands) > heard + 5 and is_stop(commands[-1]))
    nodes.processes.running["simulator"].send_signal(signal.SIGCONT)
    nodes.until_settled([1, 2, 3])


def test_the_papers_experiment_settles_with_wheel_physics(system, write):
    pytest.importorskip("mujoco")
    nodes = system("paper_densities", "gazebo")
    scenario = nodes.setup.scenario
    files = write(world_sdf(scenario), "world.sdf"), write(bridge_yaml(scenario), "bridge.yaml")
    physics = nodes.spawn(Path(ROOT, "test/support/wheeled_robots.py"), *files)
    nodes.start().until(lambda: physics.poll() is not None or nodes.run.settled_at is not None)
    assert nodes.sizes == [6, 4, 4, 2], physics.output()
    recording = nodes.recording
    assert recording.measured_objective[-1] == pytest.approx(-0.11055, rel=1e-2)
    assert recording.checks.min_separation >= 0.1
