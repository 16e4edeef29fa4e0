"""Any scenario on the built-in simulator."""

from hamilton_alloc.ros.bringup.launching import run_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return run_description("simulator", "speed")
