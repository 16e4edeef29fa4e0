"""The two topics of one robot."""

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


class RobotLink:
    """`window` maps turtlesim's coordinates."""

    def __init__(
        self,
        node: Node,
        interface: Interface,
        window: Window | None,
        on_pose: Callable[[Pose, float], None],
    ) -> None:
        self._window, self._on_pose = window, on_pose
        source = _SOURCES[interface.pose_type](node, interface.pose_topic, self._receive)
        self._drive = _DRIVES[interface.command_type](node, interface.command_topic)
        self.poses, self.commands = source.subscription, self._drive.publisher

    def send(self, velocity: Sequence[float]) -> None:
        scale = self._window.scale if self._window else 1.0
        self._drive.send(velocity[0] * scale, velocity[1] * scale, velocity[2])

    def _receive(self, reading: Reading) -> None:
        x, y, yaw = reading.pose
        if self._window is not None:
            x, y = self._window.to_world(np.array([x, y])).tolist()
        self._on_pose((x, y, yaw), reading.stamp)
