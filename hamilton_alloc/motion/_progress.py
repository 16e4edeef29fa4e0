"""Tells whether a robot is getting anywhere, however much it moves."""

import math

from ..arrays import Point
from ._route import Route

STUCK_AFTER = 30.0


class Progress:
    """Progress is being nearer to a goal than ever, or reaching new ground on a way round."""

    def __init__(self, route: Route, now: float) -> None:
        self.made_at = now
        self._nearest: list[tuple[Point, float]] = []
        self._anchor, self._farthest = route.position, 0.0
        self._remaining = route.remaining

    def note(self, route: Route, now: float, stride: float) -> None:
        # Swaps may hand a goal back, so each goal that the robot has had keeps its record.
        for i, (goal, nearest) in enumerate(self._nearest):
            if math.dist(goal, route.goal) <= stride:
                if route.remaining < nearest - stride:
                    self._nearest[i] = goal, route.remaining
                    self.made_at, self._anchor, self._farthest = now, route.position, 0.0
                break
        else:
            self._nearest.insert(0, (route.goal, route.remaining))
        if (distance := math.dist(route.position, self._anchor)) > self._farthest + 4 * stride:
            self._farthest = distance
            if route.remaining < self._remaining:  # Backing off is no way round.
                self.made_at = now
        self._remaining = route.remaining
