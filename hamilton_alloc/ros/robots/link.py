"""The two topics of one robot."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry

from ...bags.wire import decode_time, yaw_of
from ...coordination.fleet.machine import Pose
from ...errors import RunError
from ...scenario.robots import Interface
from ...sim.turtlesim import Window
from ..nodes._base import BaseNode
from ..transport import newest_only, ros_type

# A stamp further back than this is a restarted clock, not a message that was overtaken.
_REORDERING = 2.0
# A stamp that is older than this is from a clock of the robot's own, not delayed.
_OTHER_CLOCK = 30.0


def turtlesim_type(name: str) -> Any:
    """Return "msg/Pose" or another of turtlesim's types, whose package changed in Kilted."""
    for package in ("turtlesim_msgs", "turtlesim"):
        try:
            return ros_type(f"{package}/{name}")
        except (ImportError, AttributeError):
            continue
    raise RunError("turtlesim is not installed: neither turtlesim_msgs nor turtlesim imports")


class RobotLink:
    """`spawn` is where the robot's odometry frame lies. `window` maps turtlesim's coordinates."""

    def __init__(
        self,
        node: BaseNode,
        interface: Interface,
        spawn: Pose | None,
        window: Window | None,
        max_age: float,
        on_pose: Callable[[Pose], None],
    ) -> None:
        self._node, self._spawn, self._window, self._on_pose = node, spawn, window, on_pose
        self._kind = interface.pose_type
        self._stamp, self._max_age = -math.inf, max_age
        self.lateness: float | None = None
        """How old the last pose was, if it was refused for that."""
        pose_type = {"odometry": Odometry, "pose_stamped": PoseStamped}.get(self._kind)
        self.poses = node.create_subscription(
            pose_type or turtlesim_type("msg/Pose"),
            interface.pose_topic,
            self._receive,
            newest_only(),
        )
        self._is_stamped = interface.command_type == "twist_stamped"
        self._command = TwistStamped() if self._is_stamped else Twist()
        # A reliable publisher matches both kinds of subscriber.
        self.commands = node.create_publisher(type(self._command), interface.command_topic, 1)

    def send(self, velocity: Sequence[float]) -> None:
        twist, scale = self._command, self._window.scale if self._window else 1.0
        if self._is_stamped:
            self._command.header.stamp = self._node.get_clock().now().to_msg()
            twist = self._command.twist
        twist.linear.x, twist.linear.y = velocity[0] * scale, velocity[1] * scale
        twist.angular.z = velocity[2]
        self.commands.publish(self._command)

    def _is_current(self, stamp: float) -> bool:
        """Refuse a pose that is late, overtaken or repeated, as far as its stamp can tell."""
        if stamp == 0:
            return True
        age = self._node.now() - stamp
        self.lateness = age if self._max_age < age < _OTHER_CLOCK else None
        if self.lateness or 0 <= self._stamp - stamp < _REORDERING:
            return False
        self._stamp = stamp
        return True

    def _receive(self, message: Any) -> None:
        if self._kind == "turtlesim":
            x, y, yaw = message.x, message.y, message.theta
        else:
            if not self._is_current(decode_time(message.header.stamp)):
                return
            pose = message.pose.pose if self._kind == "odometry" else message.pose
            x, y, yaw = pose.position.x, pose.position.y, yaw_of(pose.orientation)
        if self._window is not None:
            x, y = self._window.to_world(np.array([x, y])).tolist()
        if self._spawn is not None:
            x0, y0, turn = self._spawn
            cos, sin = math.cos(turn), math.sin(turn)
            x, y, yaw = x0 + cos * x - sin * y, y0 + sin * x + cos * y, yaw + turn
        self._on_pose((x, y, yaw))
