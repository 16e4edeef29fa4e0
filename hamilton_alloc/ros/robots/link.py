"""The two topics of one robot."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from rclpy.node import Node

from ...arrays import Pose
from ...scenario.robots import Interface
from ...sim.turtlesim import Window
from ._odometry import OdometrySource
from ._pose_stamped import PoseStampedSource
from ._source import PoseSource, Reading
from ._twist import TwistDrive
from ._twist_stamped import StampedTwistDrive
from .turtlesim import TurtleSource

_SOURCES: dict[str, type[PoseSource]] = {
    "odometry": OdometrySource,
    "pose_stamped": PoseStampedSource,
    "turtlesim": TurtleSource,
}
_DRIVES = {"twist": TwistDrive, "twist_stamped": StampedTwistDrive}

# A stamp further back than this is a restarted clock, not a message that was overtaken.
_REORDERING = 2.0
# A stamp that is older than this is from a clock of the robot's own, not delayed.
_OTHER_CLOCK = 30.0


class RobotLink:
    """`spawn` is where the robot's odometry frame lies. `window` maps turtlesim's coordinates."""

    def __init__(
        self,
        node: Node,
        interface: Interface,
        spawn: Pose | None,
        window: Window | None,
        max_age: float,
        on_pose: Callable[[Pose], None],
    ) -> None:
        self._node, self._spawn, self._window, self._on_pose = node, spawn, window, on_pose
        self._stamp, self._max_age = -math.inf, max_age
        self.lateness: float | None = None
        """How old the last pose was, if it was refused for that."""
        source = _SOURCES[interface.pose_type](node, interface.pose_topic, self._receive)
        self._drive = _DRIVES[interface.command_type](node, interface.command_topic)
        self.poses, self.commands = source.subscription, self._drive.publisher

    def send(self, velocity: Sequence[float]) -> None:
        scale = self._window.scale if self._window else 1.0
        self._drive.send(velocity[0] * scale, velocity[1] * scale, velocity[2])

    def _is_current(self, stamp: float) -> bool:
        """Refuse a pose that is late, overtaken or repeated, as far as its stamp can tell."""
        if stamp == 0:
            return True
        age = self._node.get_clock().now().nanoseconds / 1e9 - stamp
        self.lateness = age if self._max_age < age < _OTHER_CLOCK else None
        if self.lateness or 0 <= self._stamp - stamp < _REORDERING:
            return False
        self._stamp = stamp
        return True

    def _receive(self, reading: Reading) -> None:
        if not self._is_current(reading.stamp):
            return
        x, y, yaw = reading.pose
        if self._window is not None:
            x, y = self._window.to_world(np.array([x, y])).tolist()
        if self._spawn is not None:
            x0, y0, turn = self._spawn
            cos, sin = math.cos(turn), math.sin(turn)
            x, y, yaw = x0 + cos * x - sin * y, y0 + sin * x + cos * y, yaw + turn
        self._on_pose((x, y, yaw))
