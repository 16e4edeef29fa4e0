"""Two-wheeled robots on real topics, with physics that shares no code with the product's."""

import math
import time

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time

from hamilton_alloc.sim.driver import Report


class MockRobot:
    """It reports through `lie`, if that is set, and stops half a second after its last command."""

    def __init__(self, node, pose, poses, commands, pose_type=Odometry, command_type=Twist):
        self.pose, self.lie, self.speed, self.track = list(pose), None, 0.0, [tuple(pose[:2])]
        self._node, self._message, self._twist = node, pose_type(), Twist()
        self._moved_at = self._commanded_at = time.monotonic()
        self.outlets = []
        """Each is called with every reported pose and its stamp."""
        if poses:
            self._publisher = node.create_publisher(pose_type, poses, qos_profile_sensor_data)
            self.outlets.append(self._publish)
        node.create_subscription(command_type, commands, self._obey, qos_profile_sensor_data)
        self.timer = node.create_timer(0.05, self._report)

    def _obey(self, command):
        self._move()
        self._twist, self._commanded_at = getattr(command, "twist", command), time.monotonic()

    def _move(self):
        now = time.monotonic()
        seconds = max(min(now, self._commanded_at + 0.5) - self._moved_at, 0)
        self._moved_at, self.speed = now, self._twist.linear.x * (seconds > 0)
        turn = self._twist.angular.z * seconds
        self.pose[0] += self.speed * seconds * math.cos(self.pose[2] + turn / 2)
        self.pose[1] += self.speed * seconds * math.sin(self.pose[2] + turn / 2)
        self.pose[2] += turn

    def _report(self):
        self._move()
        self.track.append(tuple(self.pose[:2]))
        now = self._node.get_clock().now().nanoseconds / 1e9
        pose, stamp = self.lie(now, tuple(self.pose)) if self.lie else Report(tuple(self.pose))
        for outlet in self.outlets:
            outlet(pose, stamp or now)

    def _publish(self, pose, stamp):
        fill(getattr(self._message.pose, "pose", self._message.pose), pose)
        self._message.header.stamp = Time(seconds=stamp).to_msg()
        self._publisher.publish(self._message)


def fill(message, pose):
    """Set a geometry_msgs/Pose, and return it."""
    x, y, yaw = pose
    message.position.x, message.position.y = float(x), float(y)
    halves = (0.0, 0.0) if math.isnan(yaw) else (math.sin(yaw / 2), math.cos(yaw / 2))
    message.orientation.z, message.orientation.w = halves
    return message


def mock_fleet(system):
    """Return a mock on the default topics for each robot of a `System`'s scenario."""
    return {
        name: MockRobot(system.monitor, robot.pose, f"{name}/odom", f"{name}/cmd_vel")
        for name, robot in system.setup.scenario.robots.items()
    }
