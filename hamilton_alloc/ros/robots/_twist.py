"""Commands as geometry_msgs/Twist."""

from typing import Any

from geometry_msgs.msg import Twist
from rclpy.node import Node


class TwistDrive:
    MESSAGE: Any = Twist

    def __init__(self, node: Node, topic: str) -> None:
        self._node, self._message = node, self.MESSAGE()
        # A reliable publisher matches both kinds of subscriber.
        self.publisher = node.create_publisher(self.MESSAGE, topic, 1)

    def send(self, forward: float, sideways: float, turn_rate: float) -> None:
        twist = self._next_twist()
        twist.linear.x, twist.linear.y, twist.angular.z = forward, sideways, turn_rate
        self.publisher.publish(self._message)

    def _next_twist(self) -> Any:
        """Make the message ready, and return the part of it that holds the velocity."""
        return self._message
