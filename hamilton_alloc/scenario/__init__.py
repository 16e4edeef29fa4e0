"""The scenario file, read and checked once."""

from ._load import bundled_scenarios, load_scenario
from ._model import Scenario

__all__ = ["Scenario", "bundled_scenarios", "load_scenario"]
