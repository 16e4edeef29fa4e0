"""Where robots' routes meet in narrow places."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Ints, Point
from ..ground.region import Region
from ._route import Route
from .robot import RobotModel


class Obstruction(NamedTuple):
    robot: str
    blocker: str
    distance: float  # Along the robot's route.


class Encounters:
    def __init__(self, robot: RobotModel, narrows: Region, routes: Mapping[str, Route]) -> None:
        self._robot, self._narrows, self._names = robot, narrows, list(routes)
        points = [route.points for route in routes.values()]
        self._lines = shapely.linestrings(
            [point for each in points for point in each],
            indices=np.repeat(np.arange(len(points)), [len(each) for each in points]),
        )
        self._index = shapely.STRtree(self._lines)

    def touches(self, horizon: float) -> dict[tuple[str, str], float]:
        """Return how far each robot can go before it is in another's way, if that is near."""
        steps = np.arange(0, horizon, self._robot.radius)
        lengths = shapely.length(self._lines)
        row, step = np.nonzero(steps <= lengths[:, None])
        samples = shapely.line_interpolate_point(self._lines[row], steps[step])
        sample, other = self._near(shapely.get_coordinates(samples))
        pairs = zip(row[sample].tolist(), other.tolist(), steps[step[sample]].tolist(), strict=True)
        # Samples come in order, so the nearest is written last.
        names = self._names
        return {(names[a], names[b]): way for a, b, way in reversed(list(pairs)) if a != b}

    def obstructions(self, points: Mapping[str, Point]) -> list[Obstruction]:
        """Return the routes that lead through other robots' points."""
        names, places = list(points), np.reshape(list(points.values()), (-1, 2))
        point, route = self._near(places)
        distances = shapely.line_locate_point(self._lines[route], shapely.points(places[point]))
        found = zip(route.tolist(), point.tolist(), distances.tolist(), strict=True)
        return [
            Obstruction(self._names[a], names[b], way)
            for a, b, way in found
            if way > 0 and self._names[a] != names[b]
        ]

    def _near(self, points: Floats) -> tuple[Ints, Ints]:
        """Return pairs of a point in the narrows and a route that passes too near to it."""
        inside = np.flatnonzero(self._narrows.contains(points))
        point, route = self._index.query(
            shapely.points(points[inside]), "dwithin", 2 * self._robot.clearance
        )
        return inside[point], route
