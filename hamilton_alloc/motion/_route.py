"""One robot's way to one goal, and whether it is getting there."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from ..arrays import Floats, Point, as_points
from ..ground.roadmap import Roadmap


class Route:
    """Waypoints on a roadmap, or a straight line without one.

    `corners` are the waypoints before the goal. By default, the shortest way is planned.
    """

    def __init__(
        self,
        roadmap: Roadmap | None,
        position: Point,
        goal: Point,
        now: float,
        corners: Sequence[Point] | None = None,
    ) -> None:
        self.roadmap = roadmap
        self.position, self.goal = position, goal
        self.corners = list(corners or ())
        self.is_possible = True
        self._leg_start = position
        if corners is None:
            self._plan()
        self.remaining = self._measure()
        self.restart_clock(now)

    @property
    def aim(self) -> Point:
        return self.corners[0] if self.corners else self.goal

    @property
    def points(self) -> list[Point]:
        return [self.position, *self.corners, self.goal]

    def line(self) -> shapely.LineString:
        return shapely.LineString(self.points)

    def restart_clock(self, now: float) -> None:
        self._shortest, self.advanced_at = self.remaining, now

    def _measure(self) -> float:
        if not self.corners:
            return math.dist(self.position, self.goal)
        return sum(math.dist(*leg) for leg in pairwise(self.points))

    def _is_off_leg(self, near: float) -> bool:
        start = complex(*self._leg_start)
        leg, offset = complex(*self.aim) - start, complex(*self.position) - start
        along = min(max((offset / leg).real, 0), 1) if leg else 0
        return abs(offset - along * leg) > near

    def _plan(self) -> None:
        if self.roadmap is not None:
            path = self.roadmap.path(np.array(self.position), np.array(self.goal))
            self.is_possible, self._leg_start = path is not None, self.position
            self.corners = [] if path is None else as_points(path[:-1])


def advance(moves: Sequence[tuple[Route, Point]], now: float, stride: float) -> None:
    """Take new positions. Getting `stride` nearer, or half way there, counts as advancing."""
    steered: dict[Roadmap, list[Route]] = {}
    for route, position in moves:
        if route.roadmap is not None and route.is_possible and position != route.position:
            steered.setdefault(route.roadmap, []).append(route)
        route.position = position
    for roadmap, routes in steered.items():
        _keep_on_course(roadmap, routes, stride)
    for route, _ in moves:
        route.remaining = left = route._measure()
        if left < route._shortest - min(stride, left / 2):
            route.restart_clock(now)


def _keep_on_course(roadmap: Roadmap, routes: list[Route], near: float) -> None:
    def see(routes: list[Route], waypoint: int) -> list[bool]:
        ends: Floats = np.reshape([(r.position, r.points[waypoint]) for r in routes], (-1, 2, 2))
        return roadmap.sees(roadmap.area.nearest(ends[:, 0]), ends[:, 1]).tolist()

    bent = [route for route in routes if route.corners]
    for route, sees_beyond in zip(bent, see(bent, 2), strict=True):
        if sees_beyond:
            route._leg_start = route.position
            del route.corners[0]
        elif math.dist(route.position, route.aim) < near:
            route._leg_start = route.corners.pop(0)
    # Legs graze the walls' clearance, so being slightly off one can hide its end.
    astray = [route for route in routes if route._is_off_leg(near)]
    for route, sees_aim in zip(astray, see(astray, 1), strict=True):
        if not sees_aim:
            route._plan()
