"""Your own robots, or one host's share of the nodes."""

from launch import LaunchDescription

from hamilton_alloc.ros.launching import run_description


def generate_launch_description() -> LaunchDescription:
    return run_description("robots", "use_sim_time", "only", "robots")
