"""Poses from geometry_msgs/PoseStamped."""

from typing import Any

from geometry_msgs.msg import PoseStamped

from ._source import PoseSource, Reading


class PoseStampedSource(PoseSource):
    def message_type(self) -> Any:
        return PoseStamped

    def read(self, message: Any) -> Reading:
        return Reading.of(message.header, message.pose)
