"""Missions that also say where their robots should stand."""

from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from ...allocation import Mission
from ...arrays import Floats
from ...coverage import Cells, CostCurve, Coverage, Density
from ...parallel import Task

Spots = Callable[[int, shapely.Geometry | None], Floats]
"""Gives parking spots for some robots, off any ground that is blocked."""


class Placement:
    """What a team's node can do for a mission, beyond sending robots to its stations."""

    _spots: Spots | None = None
    """Parking spots are all worth the same, so any others will do where some are blocked."""

    def _cells(self, positions: Floats, kinds: Sequence[str]) -> Cells | None:
        """Return the robots' cells, if the mission is to cover."""
        return None


class PlacedMission(Mission, Placement):
    """A mission whose robots have stations. Any other mission's robots park together."""

    @abstractmethod
    def stations(self, robots: int) -> Floats:
        """Return the (robots, 2) points at which the team achieves `value(robots)`."""


class CoverageMission(PlacedMission):
    """F(n) = -L(n), the locational cost at the best CVT found.

    F(0) is `empty_value`. By default that is the cost of serving all of the region's mass
    from as far away as the diagonal of its bounding box, which is worse than any one robot.
    """

    ceiling = 0.0
    accuracy = 1e-6

    def __init__(
        self,
        coverage: Coverage,
        *,
        seed: int = 0,
        empty_value: float | None = None,
        cache: bool = False,
    ) -> None:
        self.coverage = coverage
        self.increasing = empty_value is None
        self._seed = seed
        self._empty_value = empty_value
        self._curve = CostCurve(coverage, seed, cache=cache)
        if empty_value is not None:
            self.ceiling = max(empty_value, 0.0)

    def value(self, robots: int) -> float:
        if robots > 0:
            return -self._curve.cost(robots)
        return -self.coverage.empty_cost if self._empty_value is None else self._empty_value

    def groundwork(self, sizes: Sequence[int]) -> Sequence[Task]:
        return self._curve.groundwork(sizes)

    def stations(self, robots: int) -> Floats:
        return self._curve.best(robots).positions if robots else np.zeros((0, 2))

    def with_density(self, density: Density) -> "CoverageMission":
        """A live density is unlikely to come again, so its curve is not cached."""
        coverage = self.coverage.with_density(density)
        return CoverageMission(coverage, seed=self._seed, empty_value=self._empty_value)

    def _cells(self, positions: Floats, kinds: Sequence[str]) -> Cells:
        return self.coverage.cells(positions)


class Parked(PlacedMission):
    """Gives stations to a mission that has none."""

    _spots: Spots

    def __init__(self, mission: Mission, spots: Spots) -> None:
        self._mission, self._spots = mission, spots
        self.capacity, self.accuracy = mission.capacity, mission.accuracy
        self.increasing, self.ceiling = mission.increasing, mission.ceiling

    def value(self, robots: int) -> float:
        return self._mission.value(robots)

    def values(self, first: int, last: int) -> Sequence[float]:
        return self._mission.values(first, last)

    def groundwork(self, sizes: Sequence[int]) -> Sequence[Task]:
        return self._mission.groundwork(sizes)

    def stations(self, robots: int) -> Floats:
        return self._spots(robots, None)
