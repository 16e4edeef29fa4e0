"""What every source of poses has in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.node import Node

from ...arrays import Pose
from ...bags.wire import decode_time, yaw_of
from ..transport import newest_only


class Reading(NamedTuple):
    pose: Pose
    stamp: float = 0.0  # Zero where the robot gives none.

    @classmethod
    def of(cls, header: Any, pose: Any) -> "Reading":
        """Read a std_msgs/Header and a geometry_msgs/Pose."""
        point, turn = pose.position, pose.orientation
        # Motion capture sends all zeros for a body that it has lost.
        is_lost = not any((point.x, point.y, turn.x, turn.y, turn.z, turn.w))
        yaw = math.nan if is_lost else yaw_of(turn)
        return cls((point.x, point.y, yaw), decode_time(header.stamp))


class PoseSource(ABC):
    def __init__(self, node: Node, topic: str, on_reading: Callable[[Reading], None]) -> None:
        self.subscription = node.create_subscription(
            self.message_type(), topic, lambda sent: on_reading(self.read(sent)), newest_only()
        )

    @abstractmethod
    def message_type(self) -> Any: ...

    @abstractmethod
    def read(self, message: Any) -> Reading: ...
