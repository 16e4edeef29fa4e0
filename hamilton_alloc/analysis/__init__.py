"""A run as typed arrays, from a rosbag or straight from the simulation."""

from ._reading import read_bag
from ._recording import Checks, Recording
from .simulation import simulate

__all__ = ["Checks", "Recording", "read_bag", "simulate"]
