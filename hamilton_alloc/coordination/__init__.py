"""The allocator, team and fleet state machines, above the messages that they share."""

from .team.missions import CoverageMission, PlacedMission
from .team.mixed_missions import MixedCoverageMission, PlacedMixedMission

__all__ = ["CoverageMission", "MixedCoverageMission", "PlacedMission", "PlacedMixedMission"]
