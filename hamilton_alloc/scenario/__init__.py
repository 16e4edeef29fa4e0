"""The scenario file, read and checked once."""

from .load import bundled_scenarios, load_scenario
from .model import Scenario

__all__ = ["Scenario", "bundled_scenarios", "load_scenario"]
