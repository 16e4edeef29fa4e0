"""A team as `plan` takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from ..errors import InputError
from .mixed.missions import MixedMission
from .quote import Mission, as_mission

AnyMission = Mission | MixedMission


@dataclass(frozen=True)
class Team:
    """A team as it starts. In a mixed fleet, `robots` counts each kind.

    `mission` is a `Mission`, a `MixedMission`, or a list F(0), F(1), ...
    """

    name: str
    robots: int | Mapping[str, int]
    mission: AnyMission | Sequence[float]
    weight: float = 1.0
    min_robots: int = 1
    max_robots: int | None = None

    def __post_init__(self) -> None:
        counts = self.robots.values() if isinstance(self.robots, Mapping) else [self.robots]
        if not all(isinstance(count, Integral) and count >= 0 for count in counts):
            raise InputError(f"team {self.name!r}: robots must be a whole number, zero or more")

    @property
    def size(self) -> int:
        return sum(self.robots.values()) if isinstance(self.robots, Mapping) else self.robots


def as_any_mission(mission: AnyMission | Sequence[float]) -> AnyMission:
    return mission if isinstance(mission, MixedMission) else as_mission(mission)
