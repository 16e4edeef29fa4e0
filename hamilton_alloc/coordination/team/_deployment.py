"""Which of a team's robots goes to which station."""

import math
from collections.abc import Callable, Hashable

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Floats
from ..messages import Exchange


class Deployment:
    def __init__(self, distances: Callable[[Floats, Floats], Floats]) -> None:
        self.names: list[str] = []
        self.stations: Floats = np.zeros((0, 2))
        """A row for each of `names`."""
        self._distances = distances
        self._plan: Hashable = None
        self._rounds = 0

    def update(
        self, names: list[str], positions: Floats, stations: Floats, revision: int, rounds: int
    ) -> bool:
        """Give each robot a station. Return whether that had to be done anew."""
        plan, before = (revision, stations.tobytes()), (self._plan, self._rounds)
        self._plan, self._rounds = plan, rounds
        if before[0] == plan and names == self.names:
            return False
        if before == (plan, rounds) and len(names) == len(self.names) == len(stations):
            self.stations = self._handed_over(names, positions)
        else:
            self.stations = self._matched(positions, stations)
        self.names = names
        return True

    def exchange(self, proposal: Exchange, near: float) -> bool:
        """Swap two robots' stations if they are still the ones meant, and say whether so."""
        goals = {
            proposal.first: (proposal.first_x, proposal.first_y),
            proposal.second: (proposal.second_x, proposal.second_y),
        }
        rows = [
            row
            for row, name in enumerate(self.names)
            if name in goals and math.dist(self.stations[row], goals[name]) <= near
        ]
        if len(rows) == 2:
            self.stations[rows] = self.stations[rows[::-1]]
        return len(rows) == 2

    def _handed_over(self, names: list[str], positions: Floats) -> Floats:
        """Robots were exchanged with other teams. Each newcomer takes a leaver's station."""
        held = dict(zip(self.names, self.stations, strict=True))
        is_new = np.array([name not in held for name in names])
        stations = np.array([held.pop(name, (math.nan, math.nan)) for name in names])
        if held:
            stations[is_new] = self._matched(positions[is_new], np.array([*held.values()]))
        return stations

    def _matched(self, positions: Floats, stations: Floats) -> Floats:
        """Squaring keeps paths from running through one another."""
        if len(stations) == 1 == len(positions):
            return stations.copy()
        lengths = self._distances(positions, stations)
        longest = lengths[np.isfinite(lengths)].max(initial=0) + 1
        return stations[linear_sum_assignment(np.minimum(lengths, 2 * longest) ** 2)[1]]
