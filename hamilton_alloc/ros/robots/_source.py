"""What every source of poses has in common."""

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
        planar = pose.position.x, pose.position.y, yaw_of(pose.orientation)
        return cls(planar, decode_time(header.stamp))


class PoseSource(ABC):
    def __init__(self, node: Node, topic: str, on_reading: Callable[[Reading], None]) -> None:
        self.subscription = node.create_subscription(
            self.message_type(), topic, lambda sent: on_reading(self.read(sent)), newest_only()
        )

    @abstractmethod
    def message_type(self) -> Any: ...

    @abstractmethod
    def read(self, message: Any) -> Reading: ...
