"""A scenario in Gazebo, with a generated world and bridge."""

from launch import LaunchDescription

from hamilton_alloc.ros.launching import run_description


def generate_launch_description() -> LaunchDescription:
    return run_description("gazebo", "headless")
