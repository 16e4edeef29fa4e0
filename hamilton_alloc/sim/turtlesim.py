"""Fits a scenario into turtlesim's window."""

import numpy as np

from ..arrays import Floats
from ..scenario import Scenario

_WINDOW = 499 / 45
_USED = 10.0


class Window:
    """Scales and shifts the world, so that any scenario runs in turtlesim unchanged."""

    def __init__(self, scenario: Scenario) -> None:
        points = np.vstack([scenario.team_corners, scenario.starting_poses[:, :2]])
        if scenario.world.free is not None:  # Paths may lead anywhere in it.
            points = np.vstack([points, np.reshape(scenario.world.free.bounds, (2, 2))])
        low, high = points.min(axis=0), points.max(axis=0)
        self._centre = (low + high) / 2
        self.scale = _USED / float(
            (high - low).max() + 10 * scenario.kinds.worlds[scenario.kinds.largest].robot.radius
        )
        """Turtlesim units per metre."""

    def to_window(self, point: Floats) -> Floats:
        return (point - self._centre) * self.scale + _WINDOW / 2

    def to_world(self, point: Floats) -> Floats:
        return (point - _WINDOW / 2) / self.scale + self._centre
