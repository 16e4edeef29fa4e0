"""The ROS 2 nodes. This is the only layer that imports rclpy, and only `run_team` is public."""

from .nodes.main import run_team

__all__ = ["run_team"]
