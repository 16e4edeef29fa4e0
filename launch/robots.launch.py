"""Your own robots, or one host's share of the nodes."""

from hamilton_alloc.ros.bringup.launching import run_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return run_description("robots", "use_sim_time", "only", "robots")
