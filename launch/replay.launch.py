"""Shows a recording in RViz or on the live page. It cannot command a robot."""

from hamilton_alloc.ros.bringup.launching import replay_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return replay_description()
