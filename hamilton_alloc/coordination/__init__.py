"""The allocator, team and fleet state machines, above the messages that they share."""

from .team.missions import CoverageMission, PlacedMission

__all__ = ["CoverageMission", "PlacedMission"]
