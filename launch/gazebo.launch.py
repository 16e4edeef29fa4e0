"""A scenario in Gazebo, with a generated world and bridge."""

from hamilton_alloc.ros.bringup.launching import run_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return run_description("gazebo", "headless")
