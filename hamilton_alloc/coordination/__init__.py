"""Team, allocator and fleet logic as state machines: time and messages in, messages out.

Only the mission classes are public API.
"""

from .team.missions import CoverageMission, PlacedMission

__all__ = ["CoverageMission", "PlacedMission"]
