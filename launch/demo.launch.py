"""Any scenario on the built-in simulator."""

from launch import LaunchDescription

from hamilton_alloc.ros.launching import run_description


def generate_launch_description() -> LaunchDescription:
    return run_description("simulator", "speed")
