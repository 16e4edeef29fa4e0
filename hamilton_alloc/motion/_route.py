"""One robot's way to one goal, and whether it is getting there."""

import math

import numpy as np
import shapely

from ..arrays import Floats, norm
from ..ground.roadmap import Roadmap


class Route:
    """Waypoints on a roadmap, or a straight line without one."""

    def __init__(self, roadmap: Roadmap | None, position: Floats, goal: Floats, now: float) -> None:
        self.goal = goal
        self.position = position
        self.advanced_at = now
        self.is_possible = True
        self._roadmap = roadmap
        self._corners: Floats = np.zeros((0, 2))
        self._leg_start = position
        self._shortest = math.inf
        self._plan()

    @property
    def aim(self) -> Floats:
        return self._corners[0] if len(self._corners) else self.goal

    @property
    def remaining(self) -> float:
        if len(self._corners) == 0:
            return math.dist(self.position, self.goal)
        return float(norm(np.diff(self._points(), axis=0)).sum())

    def line(self) -> shapely.LineString:
        return shapely.LineString(self._points())

    def update(self, position: Floats, now: float, stride: float) -> None:
        """Take a new position. Getting `stride` nearer, or half way there, counts as advancing."""
        moved, self.position = math.dist(position, self.position) > 0, position
        if self._roadmap is not None and self.is_possible and moved:
            self._keep_on_course(self._roadmap, stride)
        remaining = self.remaining
        if remaining < self._shortest - min(stride, remaining / 2):
            self._shortest, self.advanced_at = remaining, now

    def restart_clock(self, now: float) -> None:
        self._shortest, self.advanced_at = self.remaining, now

    def _keep_on_course(self, roadmap: Roadmap, near: float) -> None:
        ahead = roadmap.area.nearest(self._points()[:3])
        visible = roadmap.sees(ahead[0], ahead[1:])
        if len(self._corners) and (visible[1] or math.dist(self.position, self.aim) < near):
            self._leg_start, self._corners = self._corners[0], self._corners[1:]
        elif not visible[0]:
            # Legs graze the walls' clearance, so being slightly off one can hide its end.
            leg = shapely.LineString([self._leg_start, self.aim])
            if leg.distance(shapely.Point(self.position)) > near:
                self._plan()

    def _points(self) -> Floats:
        return np.vstack([self.position, self._corners, self.goal])

    def _plan(self) -> None:
        if self._roadmap is not None:
            path = self._roadmap.path(self.position, self.goal)
            self.is_possible, self._leg_start = path is not None, self.position
            self._corners = np.zeros((0, 2)) if path is None else path[:-1]
