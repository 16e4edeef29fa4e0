"""All that needs ROS 2: the nodes, the links to robots, and starting a run."""

from .nodes.main import run_team

__all__ = ["run_team"]
